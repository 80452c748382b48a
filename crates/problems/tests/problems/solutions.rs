use constraints::{Parameters, Theorem};
use problems::generate::{Family, Generated};
use problems::random::{Stream, offset};
use problems::{Matrix, Operator, Problem, solution};
use runtime::vector::distance;
use runtime::{Ending, Inclusion, Numbers, Plan, Set, Solved, Until, solve};

use crate::fixtures::{banded, logistic, posed, terms};

#[test]
fn solutions_are_accurate_to_a_hundredth_of_the_tolerance() {
    let stream = &mut Stream::new("solutions", &[]);
    for mu in [0.3, 1e-3, 1e-6] {
        for operator in
            [banded(stream, 15, 15, mu), banded(stream, 300, 1, mu), logistic(stream, 6, mu)]
        {
            for set in terms(operator.dimension()) {
                let (problem, class) = posed(&operator, &set);
                let (z, _) = solution::find(&problem, &class, 1e-8, &|| false).unwrap();
                let (z, constants) = (&z[..], class.constants);
                let at = |shorter: f64| {
                    problem.residual(
                        z,
                        &problem.value(z),
                        shorter * constants.lipschitz(),
                        &mut z.to_vec(),
                    )
                };
                let (residual, bound) =
                    (at(1.0), constants.kappa() * (2.0 * at(1.0)).min(17.0 * at(16.0)));
                // At the smallest μ the bound cannot show more than that the residual is rounding.
                assert!(
                    bound <= 1e-8 * distance(z, problem.start()) || residual < 1e-12,
                    "{mu} {set:?}: {residual}"
                );
            }
        }
    }
}

fn solved(rows: [[f64; 2]; 2], offset: [f64; 2], set: &Set, start: [f64; 2]) -> (Vec<f64>, Solved) {
    let operator =
        Operator::affine(Matrix::from_rows(&rows.map(Vec::from)).unwrap(), offset.to_vec())
            .unwrap();
    let (constants, problem) = (
        posed(&operator, set).1.constants,
        Problem::new(operator, set, Some(start.to_vec())).unwrap(),
    );
    let parameters: Parameters = Theorem::Optimistic.chart(constants, [0.0; 4]);
    let plan = Plan::of(parameters.into(), constants.lipschitz());
    solve(&problem, problem.start(), plan, constants, Until::new(1e-6, 1_000_000), &|| false)
}

const ROTATION: [[f64; 2]; 2] = [[1.0, 2.0], [-2.0, 1.0]];

#[test]
fn a_huge_push_against_a_bound_does_not_hide_the_other_coordinates() {
    for push in [5.0, 1e10, 1e16] {
        let (point, found) = solved(ROTATION, [-1.0, push], &Set::orthant(), [0.0; 2]);
        assert_eq!(found.ending, Ending::Converged);
        assert!(distance(&point, &[1.0, 0.0]) <= found.error_bound && found.error_bound <= 1e-6);
    }
}

#[test]
fn a_start_at_the_solution_has_converged() {
    for (offset, start) in [([-1.0, 5.0], [1.0, 0.0]), ([1.0, 5.0], [0.0; 2]), ([0.0; 2], [0.0; 2])]
    {
        let (point, found) = solved(ROTATION, offset, &Set::orthant(), start);
        assert_eq!(
            (found.ending, found.evaluations, point),
            (Ending::Converged, 1, start.to_vec())
        );
    }
}

#[test]
fn digits_lost_to_a_far_centre_are_in_the_bound() {
    let ball = Set::ball(1e12, Numbers::Each(vec![6e11, 8e11])).unwrap();
    let (point, found) = solved([[1.0, 0.0], [0.0, 1.0]], [1.0, 0.1], &ball, [0.0; 2]);
    assert_eq!(found.ending, Ending::Precision);
    assert!(distance(&point, &[-0.592, 0.444]) <= found.error_bound);
}

/// Users' stored classes and reported results depend on these numbers.
#[test]
fn random_and_generated_data_never_change() {
    let last = |family: Family| match family.instance(3, 10.0, 7, 1) {
        Generated::Affine { matrix, offset } => [matrix[2][0], offset[2]],
        Generated::Logistic { features, penalty, .. } => [features[29][2], penalty],
    };
    let found =
        [Family::DiagonalSkew, Family::Quadratic, Family::Logistic, Family::Bilinear].map(last);
    let released = [
        [-0.48693055094461346, -0.5140055656117584],
        [0.35830162830053436, -0.04459932358155694],
        [-1.0930763523577314, 0.043698281392949484],
        [-0.8583035028266883, -0.11190431564403358],
    ];
    assert_eq!((offset(2, 1), found), (vec![0.24981780029923328, -1.8594993030113223], released));
}
