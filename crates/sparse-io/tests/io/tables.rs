//! Tables as people save them give what the clean file gives.

use sparse_io::{Cells, Dataset, Decimal, Reader, Result, Table};

fn read(reader: &Reader, bytes: impl Into<Vec<u8>>) -> Result<Table> {
    match reader.parse(bytes.into(), true)?.into_dataset(None, None)? {
        Dataset::Table(table) => Ok(table),
        other => panic!("{other:?}"),
    }
}

const CLEAN: &str = "dose,café,y\n1.5,a,3\n-2000.25,b,NA\n4,a,5\n";

#[test]
fn every_way_of_saving_gives_the_same_columns() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " , "),
        CLEAN.replace('\n', ",\n,,,\n\n"),
        CLEAN.replace(',', ";").replace('.', ","),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        CLEAN.replace("NA", "#N/A").replace("-2000.25", "\"−2,000.25\""),
        CLEAN.replace("NA", ".").replace(",a,", ", \"a\" ,"),
        format!("My trial, second run\n\n# it's \"final\n{CLEAN}# end\n"),
        format!("My trial,,\n{CLEAN}"),
        format!("# {CLEAN}"),
        ",dose,café,y\n0,1.5,a,3\n1,-2000.25,b,\n2,4,a,5\n".into(),
        "\"dose\" \"café\" \"y\"\n\"1\" 1.5 \"a\" 3\n\"2\" -2000.25 \"b\" NA\n\"3\" 4 \"a\" 5\n"
            .into(),
    ];
    let encoded = [
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        CLEAN.chars().map(|c| c as u8).collect(),
    ];
    let columns = |bytes: Vec<u8>| {
        format!("{:?}", read(&Reader::default(), bytes).map(|table| table.columns))
    };
    assert!(columns(CLEAN.into()).contains("Numbers([1.5, -2000.25, 4.0])"));
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        assert_eq!(
            columns(bytes.clone()),
            columns(CLEAN.into()),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn an_ambiguous_number_names_the_flag_that_settles_it() {
    let (text, mut reader) = ("a;y\n1,234;2\n7;3\n", Reader::default());
    let message = read(&reader, text).unwrap().columns[0].cells.clone().unwrap_err().to_string();
    assert!(
        message.starts_with(
            "row 2, column a: `1,234` could be 1234 or 1.234; say which with --decimal"
        )
    );
    reader.decimal = Some(Decimal::Comma);
    assert_eq!(read(&reader, text).unwrap().columns[0].cells, Ok(Cells::Numbers(vec![1.234, 7.0])));
}

#[test]
fn numbers_never_become_indicators_unless_asked() {
    let column = |cell: fn(usize) -> String| {
        format!("a,y\n{}", (0..60).map(|row| cell(row) + ",1\n").collect::<String>())
    };
    for (text, message) in [
        (
            column(|row| if row == 7 { "abc".into() } else { row.to_string() }),
            "row 9, column a: `abc` is not a plain number",
        ),
        (
            column(|row| ["5%", "$5", "5"][row % 3].into()),
            "row 2, column a: `5%` is not a plain number",
        ),
    ] {
        let mut reader = Reader::default();
        let error = read(&reader, text.clone()).unwrap().columns[0].cells.clone().unwrap_err();
        assert!(error.to_string().starts_with(message), "{error}");
        reader.text.push("A".into());
        assert!(matches!(read(&reader, text).unwrap().columns[0].cells, Ok(Cells::Text(_))));
    }
    // Amounts stay text, since only their role says whether they are numbers.
    let amounts = read(&Reader::default(), column(|row| format!("{row}%"))).unwrap();
    assert!(
        matches!(&amounts.columns[0].cells, Ok(Cells::Text(cells)) if cells[7].as_deref() == Some("7%"))
    );
}

#[test]
fn a_large_file_keeps_its_values_and_row_numbers_across_pieces() {
    let line = |i: usize| match i {
        100_000 => format!("{i},NA,1\n"),
        200_000 => format!("{i}, 0.5,word\n"),
        390_000 => format!("{i},0.5,\"two\nlines\"\n"),
        _ => format!("{i},{},1\n", i as f64 / 7.0),
    };
    let text = String::from("a,b,c\n") + &(0..400_000).map(line).collect::<String>();
    let folder = tempfile::tempdir().unwrap();
    let read = |text: &str| {
        std::fs::write(folder.path().join("large.csv"), text).unwrap();
        Reader::default().table(folder.path().join("large.csv"))
    };
    let table = read(&text).unwrap();
    assert!(table.rows.iter().copied().eq((0..400_000).map(|i| i + 2 + usize::from(i > 390_000))));
    let Ok(Cells::Numbers(b)) = &table.columns[1].cells else { panic!("b holds numbers") };
    let differing: Vec<_> = (0..400_000).filter(|&i| b[i] != i as f64 / 7.0).collect();
    assert_eq!(differing, [100_000, 200_000, 390_000]);
    assert!(table.columns[2].cells.as_ref().unwrap_err().to_string().contains("row 200002"));
    let ragged = read(&text.replace("\n300000,", "\n300000,1,")).unwrap_err().to_string();
    assert!(ragged.contains("row 300002") && ragged.contains("4 cells"), "{ragged}");
}

#[test]
fn a_quoted_cell_may_span_the_cut_between_pieces() {
    // The cell holds 2 MB of lines that look like rows.
    let (rows, lookalikes) = ("\"-1.5\",-2,x\n".repeat(100_000), "7,8,z\n".repeat(350_000));
    let table =
        read(&Reader::default(), format!("a,b,c\n{rows}3,4,\"{lookalikes}\"\n{rows}")).unwrap();
    let expected = [vec![-1.5; 100_000], vec![3.0], vec![-1.5; 100_000]].concat();
    assert!(matches!(&table.columns[0].cells, Ok(Cells::Numbers(a)) if *a == expected));
    assert_eq!(table.rows.last(), Some(&550_002));
    let unclosed = read(&Reader::default(), format!("a,b,c\n{rows}3,4,\"{lookalikes}"))
        .unwrap_err()
        .to_string();
    assert!(unclosed.contains("row 100002") && unclosed.contains("never closes"), "{unclosed}");
}

#[test]
fn signs_and_quotes_in_a_line_of_numbers_mean_what_they_do_elsewhere() {
    let first = |cell: &str| {
        let table = read(&Reader::default(), format!("a,b\n1,2\n3,4\n{cell},6\n7,8\n")).ok()?;
        let Ok(Cells::Numbers(a)) = &table.columns[0].cells else { return None };
        Some(a[2])
    };
    for (cell, number) in [("-.5", -0.5), ("+2", 2.0), ("\"-1e-3\"", -1e-3), ("-0", -0.0)] {
        assert_eq!(first(cell).map(f64::to_bits), Some(f64::to_bits(number)), "{cell}");
    }
    for cell in ["--2", "-+2", "+-2", "\"2", "2\"", "-\"2\"", "\"2\"3"] {
        assert_eq!(first(cell), None, "{cell}");
    }
}

#[test]
fn a_file_beyond_sixteen_mebibytes_is_read_whole() {
    let folder = tempfile::tempdir().unwrap();
    let (path, line) = (folder.path().join("large.csv"), format!("1,0.{}\r\n", "5".repeat(170)));
    std::fs::write(&path, format!("a,b\r\n{}2,3", line.repeat(100_000))).unwrap();
    let table = Reader::default().table(&path).unwrap();
    assert!(matches!(&table.columns[1].cells, Ok(Cells::Numbers(b)) if b[100_000..] == [3.0]));
}

#[test]
fn builder_methods_settle_how_a_table_is_read() {
    let reader = Reader::default()
        .delimiter(b';')
        .decimal(Decimal::Comma)
        .encoding("windows-1250")
        .header(true)
        .text(["code"])
        .keep_empty_rows(true);
    let table = read(&reader, b"\xe8as;code\n1,250;007\n;\n2,500;008\n").unwrap();
    assert_eq!((table.columns[0].name.as_str(), table.rows.len()), ("čas", 3));
    assert!(matches!(&table.columns[0].cells, Ok(Cells::Numbers(cells)) if cells[0] == 1.25));
    assert!(matches!(&table.columns[1].cells, Ok(Cells::Text(_))));
    assert_eq!(reader.size_limit(10).size_limit, 10);
}
