//! The model of the nine-parameter scheme, whose state is (x, v, ∇f(x)) and f(x).

use constraints::NineParameters;
use constraints::description::ProblemClass;

use crate::model::builder::Builder;
use crate::model::points::Point;
use crate::model::{Model, Role, Scalar, State, Vector};

fn state<T: Scalar>(x: &Point<T>, v: &Vector<T>) -> State<T> {
    State {
        vectors: vec![x.x.clone(), v.clone(), x.slope.clone()],
        values: x.f.into_iter().collect(),
    }
}

fn anywhere<T: Scalar>(basis: &mut Builder<T>) -> (Point<T>, Vector<T>) {
    let [x, v] = ["x", "v"].map(|name| basis.unknown(name, Role::Position));
    let gradient = basis.unknown("F(x)", Role::Slope);
    (basis.point("x", x, gradient, None), v)
}

fn advance<T: Scalar>(
    basis: &mut Builder<T>,
    t: &NineParameters,
    lipschitz: f64,
    x: &Point<T>,
    v: &Vector<T>,
) -> State<T> {
    let [t2, t3, t4, t5, t6, t8] = [t.t2, t.t3, t.t4, t.t5, t.t6, t.t8].map(T::of);
    let t9 = T::of(t.t9) * T::of(lipschitz);
    let [f_y, f_z, f_next] = ["F(y)", "F(z)", "F(x+)"].map(|name| basis.unknown(name, Role::Slope));
    let y = x.x.plus(&t2, &v.less(&x.x));
    let z = y.minus(&t3, &f_y);
    let next_x = y.minus(&t4, &f_z).minus(&t5, &f_z.less(&f_y)).plus(&t6, &z.less(&y));
    let next_v = v.plus(&t8, &y.less(v)).minus(&t9, &f_y);
    basis.point("y", y, f_y, None);
    basis.point("z", z, f_z, None);
    state(&basis.point("x+", next_x, f_next, None), &next_v)
}

pub(super) fn model<T: Scalar>(class: &ProblemClass, t: &NineParameters) -> Model<T> {
    let [mut step, mut rest, mut start] = [(); 3].map(|()| Builder::new(class));
    let (x, v) = anywhere(&mut step);
    let after = advance(&mut step, t, class.constants.lipschitz(), &x, &v);
    let resting = anywhere(&mut rest);
    let (origin, gradient) =
        (start.unknown("x", Role::Position), start.unknown("F(x)", Role::Slope));
    let first = state(&start.point("x", origin.clone(), gradient, None), &origin);
    Model {
        step: step.finish(),
        before: state(&x, &v),
        after,
        rest: rest.finish(),
        state: state(&resting.0, &resting.1),
        start: start.finish(),
        origin,
        first,
        starts_late: false,
    }
}
