//! Completions and manual pages cover what `--help` lists.

use crate::sandbox::Sandbox;

/// Each command's words and long flags, as the help gives them, the program itself first.
fn commands(sandbox: &Sandbox, words: &str) -> Vec<(String, Vec<String>)> {
    let help = sandbox.run(&format!("{words} -h")).exits(0).out;
    let flag = |line: &str| {
        let mut parts = line.split_whitespace().take_while(|part| part.starts_with('-'));
        let listed = line.starts_with("  -") || line.starts_with("      --");
        parts.find_map(|part| part.strip_prefix("--")).filter(|_| listed).map(String::from)
    };
    let section = help.split_once("Commands:\n").map_or("", |(_, rest)| rest.split("\n\n").next().unwrap());
    let names = section.lines().filter(|line| !line.starts_with("   ")).flat_map(|line| line.split_whitespace().next());
    let inner = names.filter(|&name| name != "help").flat_map(|name| commands(sandbox, &format!("{words} {name}")));
    [(words.trim().to_string(), help.lines().filter_map(flag).collect())].into_iter().chain(inner).collect()
}

#[test]
fn every_command_has_a_page_with_all_its_flags() {
    let sandbox = Sandbox::new();
    let commands = commands(&sandbox, "");
    assert!(commands.iter().any(|(words, flags)| words == "reduce embed" && flags.contains(&"discount".into())));
    sandbox.run("manual -o man/man1").exits(0);
    assert_eq!(std::fs::read_dir(sandbox.path("man/man1")).unwrap().count(), commands.len());
    for (words, flags) in commands {
        let name = format!("gapcert {words}").trim().replace(' ', "-");
        let page = sandbox.read(&format!("man/man1/{name}.1"));
        assert_eq!(sandbox.run(&format!("manual {words}")).exits(0).out, page);
        let page = page.replace("\\-", "-");
        assert!(page.contains(&format!(".TH {name} 1")), "{name}");
        flags.iter().for_each(|flag| assert!(page.contains(&format!("--{flag}")), "{name} lacks --{flag}"));
    }
}

#[test]
fn every_shell_completes_every_command_and_flag() {
    let sandbox = Sandbox::new();
    let commands = commands(&sandbox, "");
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = sandbox.run(&format!("completions {shell}")).exits(0).out;
        let names = commands.iter().flat_map(|(words, flags)| words.split(' ').chain(flags.iter().map(String::as_str)));
        names.for_each(|name| assert!(script.contains(name), "{shell} lacks {name}"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn bash_completes_a_commands_own_flags() {
    let sandbox = Sandbox::new();
    let typed = "COMP_WORDS=(gapcert certify --t); COMP_CWORD=2; _gapcert gapcert --t certify; echo ${COMPREPLY[@]}";
    sandbox.write("typed.bash", sandbox.run("completions bash").exits(0).out + typed);
    let output = std::process::Command::new("bash").arg(sandbox.path("typed.bash")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "--tolerance --time-limit --threads\n");
}

#[test]
fn unknown_commands_and_shells_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.run("manual reduce shrink").refuses(&["reduce has no command \"shrink\""]);
    sandbox.run("completions csh").refuses(&["csh", "bash"]);
    sandbox.write("file", "").run("manual -o file").refuses(&["file"]);
}
