//! Anderson acceleration under its head start, the margin, and a set for each instance.

use serde_json::{Value, json};

use crate::app::{Shell, generated, number};

#[test]
fn anderson_takes_fewer_evaluations_and_promises_the_least_after_its_head_start() {
    let (shell, class) = (Shell::new(), json!({"instances": generated("quadratic", 8, 300.0)}));
    let flags = "--no-baselines --assume constants --scaling none";
    let [least, plain, fast] = [
        "--guarantee lyapunov --scheme auto --objective rate",
        "--guarantee guarded",
        "--acceleration anderson",
    ]
    .map(|own| shell.tune(&class, &format!("{flags} {own}")));
    assert!(fast["format"] == 3 && fast["acceleration"]["type"] == "anderson", "{fast}");
    assert!(
        number(&fast["validation"]["mean_evaluations"])
            < number(&plain["validation"]["mean_evaluations"])
    );
    let promise = |own: &Value| number(&own["guarantee"]["evaluations"]);
    assert!(promise(&fast) <= promise(&least) + number(&fast["head_start"]["evaluations"]) + 2.0);
    shell.write("class.json", &class);
    shell
        .run("tune class.json --acceleration anderson --guarantee theorem", &[])
        .says(2, &["head start"]);
}

#[test]
fn the_margin_is_the_room_around_the_instances() {
    let class =
        json!({"instances": [{"type": "affine", "matrix": [[1, 0], [0, 10]], "offset": [1, 1]}]});
    for (margin, mu, lipschitz) in [(0.0, 1.0, 10.0), (0.2, 0.8, 12.0)] {
        let guarantee =
            &Shell::new().tune(&class, &format!("--no-baselines --margin {margin}"))["guarantee"];
        assert!((mu * 0.999..=mu).contains(&number(&guarantee["mu"])), "{guarantee}");
        assert!(
            (lipschitz..=lipschitz * 1.001).contains(&number(&guarantee["lipschitz"])),
            "{guarantee}"
        );
    }
}

#[test]
fn each_instance_is_solved_on_its_own_set() {
    let simplex = |total: f64| json!({"type": "simplex", "total": total});
    let with = |second: Value| json!({"instances": [{"type": "affine", "matrix": [[2, 0], [0, 1]], "offsets": [[0, 0], [0, 0]], "sets": [simplex(3.0), second]}]});
    let (shell, class) = (Shell::new(), with(simplex(6.0)));
    assert!(shell.tune(&class, "--no-baselines -o c.json")["problem"]["set"].is_null());
    shell.write("own.json", &class);
    let solved = shell.run("solve own.json --cocktail c.json --json", &[]).json(0);
    for (row, expected) in [[1.0, 2.0], [2.0, 4.0]].into_iter().enumerate() {
        assert!(
            (0..2).all(|i| (number(&solved["solutions"][row][i]) - expected[i]).abs() < 1e-5),
            "{solved}"
        );
    }
    shell.write("mixed.json", with(json!({"type": "ball", "radius": 1})));
    shell.run("tune mixed.json", &[]).says(2, &["sets[1]"]);
}
