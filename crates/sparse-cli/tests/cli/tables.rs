//! Tables that could mislead: amounts, limits, tick boxes, rare levels, gaps, and headers of several lines.
//!
//! The targets are exact functions of the columns, so the right coefficients are known.

use approx::assert_relative_eq;
use serde_json::{Value, json};

use crate::common::{Folder, number, numbers};

/// The `header` above so many `rows`.
fn table(header: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    format!("{header}\n{}\n", Vec::from_iter((0..rows).map(row)).join("\n"))
}

/// A whole number from 0 to 96 that has no pattern in common with `row`.
fn scatter(row: usize) -> usize {
    row * row * 7 % 97
}

#[track_caller]
fn assert_terms(answer: &Value, terms: &[(&str, f64)]) {
    assert_eq!(answer["names"], json!(Vec::from_iter(terms.iter().map(|term| term.0))));
    let expected = Vec::from_iter(terms.iter().map(|term| term.1));
    assert_relative_eq!(numbers(&answer["coefficients"])[..], expected[..], max_relative = 1e-7);
}

#[track_caller]
fn assert_noted(answer: &Value, words: &str) {
    assert!(answer["notes"].to_string().contains(words), "{}", answer["notes"]);
}

#[test]
fn amounts_with_one_unit_are_numbers() {
    type Spell = fn(f64) -> String;
    let spellings: [Spell; 14] = [
        |x| if x == 0.0 { "$ -".into() } else { format!("$ {x}") },
        |x| format!("{}{} EUR", x.abs(), if x < 0.0 { "-" } else { "" }),
        |x| format!("{x}{} €", if x.fract() == 0.0 { ".-" } else { "" }).replace('.', ","),
        |x| if x < 0.0 { format!("({})%", -x) } else { format!("{x}%") },
        |x| format!("{x} USD"),
        |x| format!("EUR {x}"),
        |x| format!("{x}K"),
        |x| format!("{x}%"),
        |x| format!("{x} °C"),
        |x| format!("{x}mg/dL"),
        |x| format!("{x} {}", if x == 1.0 { "year" } else { "years" }),
        |x| format!("{x} €").replace('.', ","),
        |x| if x < 0.0 { format!("(${})", -x) } else { format!("${x}") },
        |x| if x == 0.0 { "0".into() } else { format!("£{x}") },
    ];
    for spell in spellings {
        let x = |row: usize| row as f64 / 4.0 - 3.0;
        let text = table("z\tx\ty", 40, |row| {
            format!("{}\t{}\t{}", scatter(row), spell(x(row)), 3.0 * x(row))
        });
        let new = format!("z\tx\n1\t{}\n", spell(-2.5));
        let folder =
            Folder::with(&[("t.tsv", &text), ("new.tsv", &new), ("other.tsv", "z\tx\n1\t5 lb\n")]);
        let answer = folder.json("fit t.tsv --target y -s 1 -o m.json");
        assert_terms(&answer, &[("x", 3.0)]);
        assert_noted(&answer, "read as the number that they show");
        assert_relative_eq!(
            number(&folder.json("predict m.json new.tsv")["predictions"][0]),
            -7.5,
            epsilon = 1e-9
        );
        folder.refuses("predict m.json other.tsv", 1, "holds amounts in `lb`, but held amounts in");
    }
    let wages = table("hours,y", 30, |row| format!("{row},\"${},{:03}\"", row + 1, row + 1));
    assert_terms(
        &Folder::with(&[("t.csv", &wages)]).json("fit t.csv --target y -s 1"),
        &[("hours", 1001.0)],
    );
}

#[test]
fn amounts_show_the_delimiter_and_the_decimal_mark() {
    let text = table("area;fees;y", 20, |row| format!("1.{row:03};{row},50 €;{}", 2000 + 2 * row));
    let narrow = table("x;y", 20, |row| format!("{row},75 €/m²;{},5", 2 * row));
    let folder = Folder::with(&[("t.csv", &text), ("narrow.csv", &narrow)]);
    assert_terms(&folder.json("fit t.csv --target y -s 1 --exclude fees"), &[("area", 2.0)]);
    let mixed = table("x,y", 20, |row| {
        format!(
            "{} €,{row}.5",
            if row < 10 { format!("{row}00") } else { format!("1.{}00", row - 10) }
        )
    });
    std::fs::write(folder.path("mixed.csv"), mixed).unwrap();
    folder.refuses("fit mixed.csv --target y", 1, "`1.000 €` could be 1 or 1000");
    assert_eq!(folder.json("fit mixed.csv --target y -s 1 --decimal point")["names"], json!(["x"]));
    assert_terms(&folder.json("fit narrow.csv --target y -s 1"), &[("x", 2.0)]);
}

#[test]
fn plain_numbers_stand_for_amounts_unless_they_could_be_fractions() {
    let text =
        table("rate,fee,y", 20, |row| format!("{row}%,{},{}", scatter(row), row + scatter(row)));
    let folder = Folder::with(&[
        ("t.csv", &text),
        ("a.csv", "rate,fee\n5,$7\n"),
        ("b.csv", "rate,fee\n0.05,7\n"),
    ]);
    folder.json("fit t.csv --target y -s 2 -o m.json");
    assert_relative_eq!(
        number(&folder.json("predict m.json a.csv")["predictions"][0]),
        12.0,
        epsilon = 1e-9
    );
    folder.refuses("predict m.json b.csv", 1, "could be per cents, or fractions");
}

#[test]
fn a_survey_of_words_alone_has_its_second_header_too() {
    let row = |row: usize| {
        format!(
            "{},{},{}",
            ["Dog", "", ""][row % 3],
            ["Cat", ""][row % 2],
            ["glad", "sad"][usize::from(row % 6 > 1)]
        )
    };
    for (header, target) in
        [("You own,,Mood\nDog,Cat,Response", "Mood"), ("Q1,Q2,Q3\nA dog?,A cat?,Your mood", "Q3")]
    {
        let folder = Folder::with(&[("t.csv", &table(header, 60, row))]);
        assert_eq!(folder.json(&format!("fit t.csv --target {target} -s 2 -o m.json"))["rows"], 60);
    }
    let header = "Id,You own,,Score\n,Dog,Cat,Response";
    let scored = |row: usize| {
        format!(
            "{row},{},{},{}",
            ["Dog", "", ""][row % 3],
            ["Cat", ""][row % 2],
            u8::from(row.is_multiple_of(2)) * 4 + 1
        )
    };
    let folder = Folder::with(&[
        ("t.csv", &table(header, 30, scored)),
        ("one.csv", &table(header, 1, scored)),
    ]);
    folder.json("fit t.csv --target Score -s 1 -o m.json");
    assert_relative_eq!(
        numbers(&folder.json("predict m.json one.csv")["predictions"])[..],
        [5.0][..],
        epsilon = 1e-9
    );
}

#[test]
fn what_only_looks_like_an_amount_stays_what_it_was() {
    let fit = |cell: &dyn Fn(usize) -> String, flags: &str| {
        let text = table("x,z,y", 60, |row| format!("{},{},{}", cell(row), scatter(row), row % 3));
        let folder = Folder::with(&[("t.csv", &text)]);
        let outcome = folder.run(&format!("fit t.csv --target y -s 1 -o m.json {flags}"));
        let model = std::fs::read_to_string(folder.path("m.json")).unwrap_or("null".into());
        (
            serde_json::from_str::<Value>(&model).unwrap()["predictors"][0]["type"].clone(),
            outcome.stderr,
        )
    };
    for levels in [
        ["3G", "4G", "5G"],
        ["4th", "5th", "6th"],
        ["<30", ">60", "<30"],
        ["Room 1", "Room 2", "Room 3"],
    ] {
        assert_eq!(
            fit(&|row| levels[row % 3].into(), "--below-limit half").0,
            "category",
            "{levels:?}"
        );
    }
    assert_eq!(fit(&|row| format!("{}Q1", 1950 + row), "").0, "date");
    assert_eq!(fit(&|row| format!("{row} days"), "").0, "duration");
    for flags in ["--text x", "--baseline x=10mg"] {
        assert_eq!(fit(&|row| format!("{}mg", row % 3 * 10), flags).0, "category");
    }
    let (kind, notes) = fit(&|row| format!("{row} {}", ["kg", "lb"][row % 2]), "");
    assert!(kind == "unused" && notes.contains("differ in their units"), "{notes}");
    let (kind, errors) =
        fit(&|row| if row == 9 { "refused".into() } else { format!("{row} kg") }, "");
    assert!(
        kind.is_null() && errors.contains("row 11, column x: `refused` is not a plain number;"),
        "{errors}"
    );
    let (kind, errors) = fit(&|row| format!("{}{row}", ["$", "€"][row % 2]), "");
    assert!(
        kind.is_null() && errors.contains("give all cells of the column the same unit"),
        "{errors}"
    );
}

#[test]
fn limits_are_read_only_when_a_rule_is_given() {
    for (rule, low) in [("half", 1.5), ("limit", 3.0)] {
        let row = |row: usize| match row {
            ..3 => format!("<3,{low}"),
            38.. => "> 37,37".into(),
            _ => format!("{row},{row}"),
        };
        let folder =
            Folder::with(&[("t.csv", &table("lab,y", 40, row)), ("new.csv", "id,lab\na,≤3\n")]);
        folder.refuses(
            "fit t.csv --target y",
            1,
            "row 2, column lab: the cell `<3` is not a plain number, nor are 4",
        );
        let answer =
            folder.json(&format!("fit t.csv --target y -s 1 --below-limit {rule} -o m.json"));
        assert_terms(&answer, &[("lab", 1.0)]);
        assert_relative_eq!(
            number(&folder.json("predict m.json new.csv")["predictions"][0]),
            low,
            epsilon = 1e-9
        );
    }
}

#[test]
fn a_survey_keeps_its_rows_and_the_names_of_its_answers() {
    let header = "Id,Rate us,,Rate them,,You own,,Score\n,Price,Speed,Price,Help,Dog,Cat,Response";
    let text = table(header, 50, |row| {
        let (dog, cat) = (["Dog", "", ""][row % 3], ["", "2"][row % 2]);
        let ratings =
            [row % 5, row % 7, scatter(row), row % 4].map(|rating| rating.to_string()).join(",");
        format!("r{row},{ratings},{dog},{cat},{}", 2 * scatter(row) + 5 * dog.len() + cat.len())
    });
    let folder = Folder::with(&[("t.csv", &text)]);
    let answer = folder.json("fit t.csv --target Score -s 3 -o m.json");
    assert_terms(&answer, &[("Rate them: Price", 2.0), ("Dog", 15.0), ("Cat=2", 1.0)]);
    assert_eq!(answer["rows"], 50);
    assert_noted(&answer, "a blank counts as unticked");
    assert_relative_eq!(
        number(&folder.json("predict m.json t.csv")["predictions"][2]),
        56.0,
        epsilon = 1e-9
    );
}

#[test]
fn a_header_is_told_from_comments() {
    let row = |row: usize| format!("p{row}\t{}\t{}", scatter(row), 2 * scatter(row));
    let described = table(
        "#Patient\tAge at entry\tOutcome\n#STRING\tNUMBER\tNUMBER\n#1\t1\t1\nID\tAGE\tY",
        20,
        row,
    );
    let numbered = table("#,kind,x,y", 20, |row| {
        format!("{row},{},{},{}", ["", "a", "b"][row % 3], scatter(row), 2 * scatter(row))
    });
    let folder = Folder::with(&[("d.txt", &described), ("n.csv", &numbered)]);
    assert_terms(&folder.json("fit d.txt --target Y -s 1"), &[("AGE", 2.0)]);
    assert_terms(&folder.json("fit n.csv --target y -s 1"), &[("x", 2.0)]);
    folder.refuses(
        "fit d.txt --target Outcome",
        1,
        "no column is called `Outcome`, but that name stands in row 1",
    );
    folder.refuses("fit d.txt --skip 3 --target Outcome", 1, "that name stands in row 1");
}

#[test]
fn declared_and_sas_formats_give_the_true_days() {
    let sas = table("when,y", 28, |row| {
        format!("{:02}FEB2021:{:02}:30:00,{}", row + 1, row % 24, 24 * row + row % 24)
    });
    assert_terms(
        &Folder::with(&[("t.csv", &sas)]).json("fit t.csv --target y -s 1"),
        &[("when", 24.0)],
    );
    type Spell = fn(usize) -> String;
    let formats: [(&str, Spell, f64); 5] = [
        ("yyyyMMdd", |k| format!("202103{:02}", k + 1), 1.0),
        ("MM.dd.yyyy", |k| format!("03.{:02}.2021", k + 1), 1.0),
        ("\"dd/MM/yy 'at' h a\"", |k| format!("'{:02}/03/21 at 3 PM'", k + 1), 1.0),
        ("mm:ss", |k| format!("{:02}:{:02}", 7 * k / 60, 7 * k % 60), 86_400.0 / 7.0),
        ("'yyyy-MM-dd HH:mmZ'", |k| format!("'2021-03-05 00:00-{k:02}00'"), 24.0),
    ];
    for (format, spell, slope) in formats {
        let header = format!("@relation r\n@attribute x date {format}\n@attribute y real\n@data");
        let text = table(&header, 12, |k| format!("{},{k}", spell(k)));
        let folder = Folder::with(&[("t.arff", &text), ("bad.arff", &(text.clone() + "soon,1\n"))]);
        assert_terms(&folder.json("fit t.arff --target y -s 1 --dates x"), &[("x", slope)]);
        folder.refuses(
            "fit bad.arff --target y",
            1,
            "row 17, column x: `soon` cannot be read in the declared format",
        );
    }
    let header = "@relation r\n@attribute x {atb,'a\\tb'}\n@attribute y real\n@data";
    let tabs = table(header, 10, |k| ["atb,0", "'a\\tb',4"][k % 2].into());
    assert_terms(
        &Folder::with(&[("t.arff", &tabs)]).json("fit t.arff --target y -s 1"),
        &[("x=a\tb", 4.0)],
    );
}

#[test]
fn a_characteristic_of_a_geo_series_can_be_the_target() {
    let line = |label: &str, cell: &dyn Fn(usize) -> String| {
        format!("{label}\t{}\n", Vec::from_iter((0..20).map(cell)).join("\t"))
    };
    // One sample has its two characteristics the other way round.
    let pair = |k: usize, line: usize| {
        [format!("\"age: {}\"", 3 * scatter(k)), format!("\"twice: {}\"", 6 * scatter(k))]
            [(line + usize::from(k == 4)) % 2]
            .clone()
    };
    let text = [
        "!Series_title\t\"Ageing\"\n".into(),
        line("!Sample_characteristics_ch1", &|k| pair(k, 0)),
        line("!Sample_characteristics_ch1", &|k| pair(k, 1)),
        "!series_matrix_table_begin\n".into(),
        line("\"ID_REF\"", &|k| format!("\"GSM{k}\"")),
        line("\"1007_at\"", &|k| (k % 7).to_string()),
        line("\"1053_at\"", &|k| scatter(k).to_string()),
        "!series_matrix_table_end\n".into(),
    ];
    let folder = Folder::with(&[("g.txt", &text.concat())]);
    let answer = folder.json("fit g.txt --transpose --target age -s 1");
    assert_terms(&answer, &[("1053_at", 3.0)]);
    assert_eq!((&answer["rows"], &answer["columns"]), (&json!(20), &json!(2)));
    folder.refuses("fit g.txt --target age", 1, "it takes --transpose");
}

#[test]
fn a_rare_first_level_gives_way_and_the_report_names_the_true_contrast() {
    let site = |row: usize| if row < 2 { "a" } else { ["b", "c", "c", "d"][row % 4] };
    let y = |row: usize| match site(row) {
        "a" => 1.0,
        "d" => 10.0,
        _ => 0.0,
    };
    let text = table("site,y", 100, |row| format!("{},{}", site(row), y(row)));
    let folder = Folder::with(&[("t.csv", &text), ("new.csv", "id,site\n1,e\n")]);
    let answer = folder.json("fit t.csv --target y -s 1 -o m.json");
    assert_terms(&answer, &[("site=d", 10.0 - 2.0 / 75.0)]);
    assert_eq!(
        (&answer["baselines"], &answer["references"]),
        (&json!({"site": "c"}), &json!({"site": ["c", "a", "b"]}))
    );
    assert_noted(&answer, "`site=a` (2 rows) to `c`");
    assert!(folder.run("fit t.csv --target y -s 1").stdout.contains("c, a and b pooled"));
    assert_relative_eq!(
        number(&folder.json("predict m.json new.csv --unseen average")["predictions"][0]),
        2.52,
        epsilon = 1e-9
    );
    assert_noted(&folder.json("fit t.csv --target y -s 2"), "the model has `site=a` (2 rows)");
    assert_eq!(
        folder.json("fit t.csv --target y -s 1 --baseline site=a")["baselines"],
        json!({"site": "a"})
    );
}

#[test]
fn lost_rows_are_counted_by_outcome_and_an_indicator_keeps_them() {
    let text = table("x,ward,dead,y", 60, |row| {
        let (x, ward) =
            ((row % 5 > 0).then(|| scatter(row)), ["p", "q", "p", "", "q", "q"][row % 6]);
        let y = x.unwrap_or(200) + if ward.is_empty() { 9 } else { 0 };
        format!(
            "{},{ward},{},{y}",
            x.map_or(String::new(), |x| x.to_string()),
            u8::from(row % 10 < 2)
        )
    });
    let folder = Folder::with(&[("t.csv", &text), ("new.csv", "x,ward\n,p\n4,\n")]);
    let answer = folder.json("fit t.csv --target dead --drop ward,y -s 1");
    assert_noted(
        &answer,
        "they hold 6 of the 12 cases of `dead=1` and 6 of the 48 cases of `dead=0`; --impute mean or --impute indicator",
    );
    assert_noted(
        &folder.json("fit t.csv --target y --event dead --drop ward -s 0"),
        "they hold 6 of the 12 events",
    );

    let answer = folder.json("fit t.csv --target y --drop dead --impute indicator -s 3 -o m.json");
    let mean = (0..60).filter(|row| row % 5 > 0).map(scatter).sum::<usize>() as f64 / 48.0;
    assert_terms(&answer, &[("x", 1.0), ("x=(missing)", 200.0 - mean), ("ward=(missing)", 9.0)]);
    assert_relative_eq!(
        numbers(&folder.json("predict m.json new.csv")["predictions"])[..],
        [200.0, 13.0][..],
        epsilon = 1e-9
    );
}

#[test]
fn the_files_of_statistics_packages_are_named_with_a_line_that_converts_them() {
    let files: [(&[u8], &str); 6] = [
        (
            b"\x72\x02\x01\0\x03\0",
            "Stata file, which is not read; convert it with: python -c \"import pandas; pandas.read_stata('d')",
        ),
        (b"$FL3@(#) SPSS DATA FILE", "pandas.read_spss('d')"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "haven::read_xpt('d')"),
        (b"HEADER RECORD*******LIBV8   HEADER RECORD!!!!!!!", "haven::read_xpt('d')"),
        (b"X\n\0\0\0\x03", "readRDS('d')"),
        (b"FEA1\0\0\0\0", "pandas.read_feather('d')"),
    ];
    let folder = Folder::with(&[]);
    for (start, message) in files {
        std::fs::write(folder.path("d"), [start, &[0; 200]].concat()).unwrap();
        folder.refuses("fit d --target y", 1, message);
    }
}
