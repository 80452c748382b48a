use problems::random::Stream;
use runtime::vector::{distance, dot};
use runtime::{Numbers, Prox, Set};

use crate::fixtures::sets;

fn projected(set: &Set, mut x: Vec<f64>) -> Vec<f64> {
    Prox::new(set, x.len()).unwrap().apply(0.0, &mut x);
    x
}

#[test]
fn what_a_projection_takes_off_is_normal_to_the_set() {
    let stream = &mut Stream::new("sets", &[]);
    let less = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>();
    for set in sets(9) {
        for _ in 0..300 {
            let x = stream.normals(9);
            let (nearest, other) = (projected(&set, x.clone()), projected(&set, stream.normals(9)));
            assert!(dot(&less(&x, &nearest), &less(&other, &nearest)) < 1e-12, "{set:?}");
            assert!(distance(&projected(&set, nearest.clone()), &nearest) < 1e-14, "{set:?}");
        }
    }
}

#[test]
fn known_projections() {
    let simplex = |total| Set::simplex(total).unwrap();
    assert_eq!(projected(&simplex(1.0), vec![1.0, 0.5, -3.0]), [0.75, 0.25, 0.0]);
    assert_eq!(projected(&simplex(1.0), vec![1e30, 0.0]), [1.0, 0.0]);
    assert_eq!(projected(&simplex(0.0), vec![2.0, 2.0]), [0.0, 0.0]);
    assert_eq!(projected(&Set::ball(5.0, Numbers::All(1.0)).unwrap(), vec![7.0, 9.0]), [4.0, 5.0]);
    assert_eq!(projected(&Set::ball(0.0, Numbers::All(1.0)).unwrap(), vec![1.0, 1.0]), [1.0, 1.0]);
}

#[test]
fn known_cones_and_shrinkings() {
    let cone = Set::cone(1.0).unwrap();
    assert!(distance(&projected(&cone, vec![1.0, 3.0, 4.0]), &[3.0, 1.8, 2.4]) < 1e-14);
    assert_eq!(projected(&cone, vec![5.0, 3.0, 0.0]), [5.0, 3.0, 0.0]);
    assert_eq!(projected(&cone, vec![-6.0, 3.0, 4.0]), [0.0; 3]);
    let boxed = Set::bounded(Numbers::All(-1.0), Numbers::All(2.0))
        .unwrap()
        .with_l1(Numbers::All(2.0))
        .unwrap();
    let mut x = [-9.0, -0.75, 0.25, 1.5, 9.0];
    Prox::new(&boxed, 5).unwrap().apply(0.25, &mut x);
    assert_eq!(x, [-1.0, -0.25, 0.0, 1.0, 2.0]);
}
