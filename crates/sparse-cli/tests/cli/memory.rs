//! The limits on memory: `--size-limit`, and that of the address space.

use crate::common::Folder;

#[test]
fn the_size_limit_counts_what_is_built_from_a_file() {
    let levels = (0..2000).fold("k,y\n".to_owned(), |text, k| text + &format!("s{},1\n", k / 2));
    let (long, sparse_rows) = (
        format!("a,y\n{}", "1,2\n".repeat(5000)),
        "@relation r\n".to_owned()
            + &"@attribute a real\n".repeat(500)
            + "@data\n"
            + &"{}\n".repeat(500),
    );
    for text in [&levels, &long, &sparse_rows, "1 1:1 3000:1\n0 2:1\n"] {
        let flag = if text.starts_with('1') { "" } else { "--target y" };
        Folder::with(&[("t", text)]).refuses(
            &format!("fit t {flag} -s 1 --size-limit 1"),
            1,
            "beyond the --size-limit of 1 MiB",
        );
    }
}

/// A small file whose fit has 60 linear predictors for each of its rows.
fn many_classes() -> Folder {
    let row = |text: String, k: usize| text + &format!("{},{},k{}\n", k % 7, k % 11, k % 60);
    Folder::with(&[("t", &(0..30_000).fold("a,b,y\n".to_owned(), row))])
}

#[test]
fn the_size_limit_counts_classes() {
    let arguments = "fit t --target y --threads 1 --size-limit 100";
    many_classes().refuses(arguments, 1, "a fit of 30000 rows with 60 outputs would take");
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_on_the_address_space_ends_in_an_error_and_not_in_an_abort() {
    let folder = many_classes();
    for kibibytes in [120_000, 160_000, 200_000] {
        let script = format!("ulimit -v {kibibytes}; exec \"$0\" fit t --target y --threads 2");
        let mut shell = std::process::Command::new("sh");
        shell.current_dir(folder.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_sparsefit")]);
        let output = shell.output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(1), "{}: {message}", output.status);
        assert!(
            message.contains("address space") || message.contains("out of memory"),
            "{message}"
        );
    }
}
