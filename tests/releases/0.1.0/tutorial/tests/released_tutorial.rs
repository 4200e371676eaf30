use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

#[test]
fn the_program_prints_what_the_tutorial_said() {
    let expected: Vec<_> = include_str!("../output.txt").lines().collect();
    let directory = tempfile::tempdir().unwrap();
    let mut program = Command::new(env!("CARGO_BIN_EXE_released-tutorial"));
    let mut server = program.current_dir(&directory).stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(server.stdout.take().unwrap()).lines();
    let printed: Vec<_> = lines.take(expected.len()).map(Result::unwrap).collect();
    server.kill().unwrap();
    server.wait().unwrap();

    // The wording of a message may change, and the port does.
    assert!(printed[0].starts_with("refused: ") && printed[0].contains("copies"), "{printed:?}");
    assert_eq!(printed[1], expected[1]);
    assert!(printed[2].starts_with(expected[2].trim_end_matches("PORT")), "{printed:?}");
}
