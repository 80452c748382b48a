"""Building and installing the last commit, straight from git."""

from environment import ROOT, Environment


def test_five_lines_run_after_an_install_from_a_git_url(tmp_path):
    environment = Environment(tmp_path)
    environment.install(f"git+{ROOT.as_uri()}")
    assert environment.run_five_lines() == "solved\n"
    assert environment.run("cocktail", "--version").startswith("cocktail ")
