//! Nothing that a user has is overwritten, and nothing is shown to others.

use crate::app::{Shell, TestApp, class};

#[test]
fn no_output_replaces_an_input_or_another_output() {
    let shell = Shell::new();
    shell.write("M.csv", "4,1\n-1,2");
    for flags in ["-o M.csv", "-o ./M.csv", "--plot M.csv", "-o c.json --certificate ./c.json"] {
        assert_eq!(shell.run(&format!("tune M.csv {flags}"), &[]).status, 2, "{flags}");
        assert_eq!(shell.read("M.csv"), "4,1\n-1,2");
    }
}

#[cfg(unix)]
#[test]
fn a_file_keeps_its_mode_and_a_database_is_private() {
    use std::fs::{Permissions, metadata, read_dir, set_permissions};
    use std::os::unix::fs::PermissionsExt;

    let shell = Shell::new();
    let path = shell.0.path().join("c.json");
    shell.write("c.json", "old");
    set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
    shell.run("tune --mu 1 --lipschitz 2 -o c.json", &[]).says(0, &[]);
    assert!(shell.read("c.json").contains("parameters"));
    assert_eq!(metadata(&path).unwrap().permissions().mode() & 0o777, 0o640);

    let shell = Shell::new();
    let folder = shell.0.path().to_owned();
    let app = TestApp::start_in(shell, "");
    app.post("/v1/classes", &class(serde_json::json!({"tuning": false}))).json(201);
    let files = read_dir(folder).unwrap().map(Result::unwrap);
    let modes: Vec<u32> = files
        .filter(|file| file.file_name().to_string_lossy().contains(".db"))
        .map(|file| file.metadata().unwrap().permissions().mode() & 0o077)
        .collect();
    assert!(!modes.is_empty() && modes.iter().all(|&mode| mode == 0), "{modes:?}");
}

#[test]
fn an_empty_token_is_refused() {
    Shell::new().run("serve --bind 127.0.0.1:0 --token", &[" "]).says(2, &["token"]);
}
