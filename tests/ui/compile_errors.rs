//! Each kind of compile error, as rustc shows it. `TRYBUILD=overwrite` renews the snapshots in `cases/`.

#[test]
fn errors_and_warnings_read_as_in_their_snapshots() {
    trybuild::TestCases::new().compile_fail("cases/*.rs");
}
