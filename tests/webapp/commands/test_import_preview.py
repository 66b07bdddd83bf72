from tests.inference.formats import written


def test_a_dry_run_shows_the_name_and_free_text_and_imports_nothing(beatmark, tmp_path):
    marks = [(0.3, None, "N"), (1.1, None, "N"), (2, None, "Ask Dr Watson")]
    record = written.edf(tmp_path / "Mustermann.edf", written.beating(250, 3), 250, annotations=marks)
    command = ("import", record, "--project", "study", "--labels", "edf")
    preview = beatmark(*command, "--dry-run")
    assert "Free text kept: 'Ask Dr Watson'" in preview
    assert "3 s of beats with no rhythm mark" in preview

    report = beatmark(*command, "--unmarked-sinus", "--drop-free-text")
    assert report.startswith(f"{preview.split()[0]} (Mustermann.edf): imported.")
    assert "Watson" not in report
    assert "no rhythm mark" not in report


def test_a_label_file_that_fits_no_record_is_named_and_fails_nothing(beatmark, tmp_path):
    written.edf(tmp_path / "night.edf", written.beating(250, 4), 250)
    for name in ("night_apnea.csv", "day_apnea.csv"):
        written.text(tmp_path / name, "time (s),label", "2,sleep apnea")
    warning, outcome = beatmark(
        "import", tmp_path, "--project", "study", "--labels", "apnea.csv"
    ).splitlines()
    assert warning.startswith("1 label file fits no recording: day_apnea.csv.")
    assert outcome.startswith("night: imported.")
    assert "Free text kept: 'sleep apnea'" in outcome
