use std::process::Command;

#[test]
fn the_program_keeps_one_transfer_and_undoes_the_other() {
    let output = Command::new(env!("CARGO_BIN_EXE_released-bank")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8(output.stdout).unwrap();
    let lines: Vec<_> = printed.lines().collect();
    assert!(lines[0].starts_with("Refused, and undone: "), "{printed}");
    assert_eq!(lines[1..], ["1 Savings: 7500 cents", "2 Checking: 2500 cents"]);
}
