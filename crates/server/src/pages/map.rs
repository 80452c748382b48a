//! A plane of tuples as SVG. Each region has its own pattern as well as its colour.

use engine::slice::{POINTS, Region, Slice};
use maud::{Markup, html};
use wire::Short;
use wire::names::Across;

const CELL: usize = 16;
/// Room on the right for half of a tick.
const RIGHT: usize = 36;
const SIDE: usize = CELL * POINTS;
const LEFT: usize = 100;

const REGIONS: [(Region, &str, &str); 4] = [
    (Region::Theorem, "theorem", "proved by a theorem"),
    (Region::Lyapunov, "lyapunov", "has a Lyapunov function"),
    (Region::Diverges, "diverges", "diverges"),
    (Region::Unknown, "unknown", "unknown"),
];

fn patterns() -> Markup {
    let pattern = |id: &str, content: Markup| html! { pattern id=(id) width="8" height="8" patternUnits="userSpaceOnUse" { (content) } };
    html! {
        defs {
            (pattern("theorem", html! { rect width="8" height="8" fill="var(--accent)" {} }))
            (pattern("lyapunov", html! { rect width="8" height="8" fill="var(--good)" opacity="0.2" {} circle cx="4" cy="4" r="1.7" fill="var(--good)" {} }))
            (pattern("diverges", html! { path d="M-2 2L2 -2M0 8L8 0M6 10L10 6" stroke="var(--bad)" opacity="0.55" {} }))
            (pattern("unknown", html! {}))
        }
    }
}

pub(super) fn figure(slice: &Slice) -> Markup {
    let place = |share: f64| CELL as f64 / 2.0 + share * (SIDE - CELL) as f64;
    let (x, y) = (|share: f64| LEFT as f64 + place(share), |share: f64| SIDE as f64 - place(share));
    let shares = [slice.mark[0] / slice.extent[0], slice.mark[1] / slice.extent[1]];
    let tick = |value: f64| format!("{:.3}", Short(value));
    let shares_ticked = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0];
    let is_crowded = shares_ticked.iter().any(|share| tick(share * slice.extent[0]).len() > 6);
    html! {
        figure {
            svg.map role="img" aria-label={ "Map of the verdicts over alpha and " (slice.across) } width=(LEFT + SIDE + RIGHT) height=(SIDE + 48) viewBox={ "0 -2 " (LEFT + SIDE + RIGHT) " " (SIDE + 48) } {
                (patterns())
                @for (region, id, _) in REGIONS {
                    path fill={ "url(#" (id) ")" } d={
                        @for (index, _) in slice.cells.iter().enumerate().filter(|cell| *cell.1 == region) {
                            "M" (LEFT + index % POINTS * CELL) " " (SIDE - index / POINTS * CELL) "h" (CELL) "v-" (CELL) "h-" (CELL) "z"
                        }
                    } {}
                }
                rect x=(LEFT) width=(SIDE) height=(SIDE) fill="none" stroke="var(--soft)" {}
                @for (k, share) in shares_ticked.into_iter().enumerate() {
                    @if !is_crowded || k % 2 == 0 { text x=(x(share)) y=(SIDE + 18) text-anchor="middle" { (tick(share * slice.extent[0])) } }
                    text x=(LEFT - 6) y=(y(share) + 5.0) text-anchor="end" { (tick(share * slice.extent[1])) }
                }
                text x=(x(0.5)) y=(SIDE + 40) text-anchor="middle" { "alpha" }
                text transform={ "translate(14 " (SIDE / 2) ") rotate(-90)" } text-anchor="middle" { (slice.across) }
                @if shares.iter().all(|share| (0.0..=1.0).contains(share)) {
                    circle cx=(x(shares[0])) cy=(y(shares[1])) r="6" fill="var(--paper)" stroke="var(--ink)" stroke-width="3" {}
                }
            }
            ul.key {
                @for (_, id, meaning) in REGIONS { li { svg width="18" height="18" aria-hidden="true" { rect width="18" height="18" fill={ "url(#" (id) ")" } {} } (meaning) } }
            }
            figcaption {
                "The ring is your tuple. "
                @match slice.across {
                    Across::Eta => "The other parameters stay as typed.",
                    Across::Tau => "η keeps its ratio to α.",
                    Across::Gamma => "η keeps its ratio to α, and β to γ.",
                }
                " The map is a guide in floating point; only the verdict is checked exactly."
            }
        }
    }
}
