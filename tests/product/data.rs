//! Public matrices and tables, as their owners saved them.

use serde_json::json;

use crate::app::{Shell, number, shared};

fn tune(file: &str, flags: &str) -> crate::app::Ran {
    Shell::new().run(
        &format!("tune --json --no-baselines --budget 20 {flags}"),
        &[shared(&format!("data/{file}")).to_str().unwrap()],
    )
}

#[test]
#[ignore = "needs the shared data"]
fn matrices_are_tuned_or_refused_with_their_mu() {
    let tuned = [
        ("matrices/pde900.mtx", "", 0.022_024_829_36, 10.445_070_64),
        ("matrices/cage5.mtx", "", 0.031_587_968_81, 1.048_130_003),
        ("matrices/nos4.mtx.gz", "--kind minimization", 0.000_537_952_836_9, 0.849_137_783_8),
        ("matrices/gr_30_30.mtx", "", 0.061_462_823_93, 11.959_059_88),
        ("matrices/jpwh_991.mtx", "--negate", 0.025_704_579_16, 16.291_977_22),
        ("matrix-market/full.mtx", "", 0.104_034_688_3, 1.622_500_399),
    ];
    for (file, flags, mu, lipschitz) in tuned {
        let derived = &tune(file, flags).json(0)["guarantee"];
        assert!(
            (number(&derived["mu"]) / mu - 0.95).abs() < 1e-6
                && (number(&derived["lipschitz"]) / lipschitz - 1.05).abs() < 1e-6,
            "{file}"
        );
        assert_eq!(
            tune(file, &format!("{flags} --mu {mu} --lipschitz {lipschitz}")).json(0)["guarantee"]
                ["constants"],
            "verified",
            "{file}"
        );
        tune(file, &format!("{flags} --mu {}", mu + 1e-8 * lipschitz))
            .says(2, &["breaks the declared mu"]);
    }
    let refused = [
        ("matrices/jpwh_991.mtx", "-M is, with mu = 0.0257046"),
        ("matrices/west0067.mtx", "-2.6909"),
        ("matrices/bfwa62.mtx", "-0.4397"),
        ("matrix-market/full_symmetric.mtx", "-19.6139"),
        ("matrix-market/matrix_int8.mtx", "-87.7626"),
        ("matrix-market/skew_int8.mtx", "monotone, but not strongly"),
        ("matrix-market/complex.mtx", "is complex"),
    ];
    refused.into_iter().for_each(|(file, cause)| tune(file, "").says(2, &[file, cause]));
}

#[test]
#[ignore = "needs the shared data"]
fn awkward_tables_are_explained() {
    tune("tables/heart_scale", "--penalty 0.01")
        .says(0, &["270 rows x 13 features", "minimization"]);
    tune("tables/wisc_bc_data.csv", "--label diagnosis --penalty 0.01").says(2, &["--drop id"]);
    tune("tables/wisc_bc_data.csv", "--label diagnosis --penalty 0.01 --drop id")
        .says(0, &["unscaled", "--standardise"]);
    let remedies = ["--positive Adelie", "--drop island,sex", "--drop-missing"];
    tune("tables/penguins.csv", "--label species --penalty 0.01")
        .says(2, &[&remedies[..], &["3 classes", "\"NA\""]].concat());
    tune("tables/penguins.csv", &format!("--label species --penalty 0.01 {}", remedies.join(" ")))
        .says(0, &["342 rows x 5 features"]);
}

#[test]
#[ignore = "needs the shared data"]
fn complementarity_problems_are_tuned_or_refused() {
    for (file, status, words) in [
        ("lcp_mmc", 0, "training"),
        ("lcp_ortiz", 0, "training"),
        ("lcp_exp_murty", 2, "monotone, but not strongly"),
    ] {
        // Six numbers of header, M column by column, and q.
        let text = std::fs::read_to_string(shared(&format!("data/lcp/{file}.dat"))).unwrap();
        let numbers: Vec<f64> =
            text.split_whitespace().map_while(|word| word.parse().ok()).collect();
        let (n, entries) = (numbers[0] as usize, &numbers[6..]);
        let rows: Vec<Vec<f64>> =
            (0..n).map(|i| (0..n).map(|j| entries[j * n + i]).collect()).collect();
        let shell = Shell::new();
        shell.write(
            "lcp.json",
            json!({"type": "affine", "matrix": rows, "offset": entries[n * n..n * n + n]}),
        );
        shell
            .run("tune lcp.json --set orthant --mirror no --no-baselines", &[])
            .says(status, &[words]);
    }
}

#[test]
#[ignore = "needs the public data"]
fn programs_reach_their_published_optima_with_no_cocktail() {
    let (shell, mut wrong) = (Shell::new(), Vec::new());
    for (folder, ending, count) in [("maros", ".QPS", 16), ("mps", "", 10)] {
        let optima =
            std::fs::read_to_string(shared(&format!("programs/{folder}/optima.csv"))).unwrap();
        assert_eq!(optima.lines().skip(1).count(), count);
        for (name, optimum) in optima.lines().skip(1).filter_map(|line| line.split_once(',')) {
            let (path, optimum) = (
                shared(&format!("programs/{folder}/{name}{ending}")),
                optimum.parse::<f64>().unwrap(),
            );
            let ran = shell.run("solve --json", &[path.to_str().unwrap()]);
            let found = serde_json::from_str::<serde_json::Value>(&ran.out)
                .ok()
                .and_then(|own| own["objective"].as_f64());
            if !found.is_some_and(|found| (found - optimum).abs() <= 1e-5 * optimum.abs().max(1.0))
            {
                wrong.push(format!("{name}: {found:?} for {optimum}. {}", ran.err));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
    for (name, cause) in [
        ("integer-markers", "line 8: the variable \"a\" is integer"),
        ("negative-upper", "line 11: \"a\" has the negative upper bound"),
    ] {
        let path = shared(&format!("programs/mps/no-optimum/{name}.mps"));
        shell.run("solve", &[path.to_str().unwrap()]).says(2, &[cause]);
    }
}
