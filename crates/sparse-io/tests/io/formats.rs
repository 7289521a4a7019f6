//! Files that NumPy, SciPy and openpyxl wrote, and damaged ones.

use std::path::PathBuf;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use sparse_core::SparseVector;
use sparse_io::write::{Format, atomically, csv_text};
use sparse_io::{Cells, Dataset, Matrix, Reader};

fn fixture(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn fixtures() -> Vec<String> {
    let names = fixture("")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.filter(|name| name != "make.py").collect();
    names.sort();
    names
}

/// Checks `matrix` against the one that `name` starts with.
#[track_caller]
fn assert_holds(name: &str, matrix: &Matrix) {
    let (real, imaginary): (&[f64], Option<&[f64]>) = match name.split(['_', '.']).next().unwrap() {
        "whole" => (&[1.0, 0.0, 0.0, 5.0, 3.0, 120.0], None),
        "signed" => (&[1.5, 0.0, 0.0, -0.25, -3.0, 120.0], None),
        "mask" => (&[1.0, 0.0, 0.0, 1.0, 1.0, 1.0], None),
        "complex" => (&[1.0, 0.0, 2.0, 3.0], Some(&[0.0, -4.0, 1.0, 0.0])),
        "symmetric" => (&[1.0, 2.0, 2.0, 3.0], None),
        "skew" => (&[0.0, 2.0, -2.0, 0.0], None),
        _ => (&[1.0, 2.0, 2.0, 3.0], Some(&[0.0, 1.0, -1.0, 0.0])),
    };
    assert_eq!((matrix.real.rows(), &matrix.to_vec()[..]), (2, real), "{name}");
    assert_eq!(
        matrix.imaginary.as_ref().map(|part| part.columns_at(&[0, 1])).as_deref(),
        imaginary,
        "{name}"
    );
}

#[test]
fn every_file_holds_its_matrix() {
    let names =
        fixtures().into_iter().filter(|name| !["types", "study", "table"].contains(&&name[..5]));
    let read =
        |name: String| assert_holds(&name, &Reader::default().matrix(fixture(&name)).unwrap());
    assert_eq!(names.map(read).count(), 21);
}

#[test]
fn every_number_type_is_read() {
    let both = "whole_i1 whole_u1 whole_i2 whole_u2 whole_i4 whole_u4 whole_i8 whole_u8 signed_f4 signed_f8 complex_c8 complex_c16 mask";
    for (file, own) in [
        ("npz", "signed_f2 signed_g complex_G whole_big signed_big"),
        ("mat", "signed_sparse complex_sparse mask_sparse"),
    ] {
        for name in both.split(' ').chain(own.split(' ')) {
            assert_holds(
                name,
                &Reader::default().matrix(fixture(&format!("types.{file}:{name}"))).unwrap(),
            );
        }
    }
}

#[test]
fn a_target_leaves_one_matrix_as_the_predictors() {
    let Dataset::Matrix { predictors, response, .. } =
        Reader::default().dataset(fixture("study.mat"), Some("y")).unwrap()
    else {
        panic!()
    };
    assert_holds("signed", &predictors);
    assert_eq!(response, Some(vec![7.0, 8.0]));
    let message = |name| Reader::default().matrix(fixture(name)).unwrap_err().to_string();
    assert!(message("study.mat").ends_with("holds X, Y; pick one as FILE:NAME"));
    assert!(message("study.mat:note").contains("variable `note` is a cell array, a struct, text"));
    assert!(message("study.mat:cube").contains("has the shape [2, 2, 2]"));
}

#[test]
fn a_sheet_is_read_below_its_title() {
    let table = Reader::default().table(fixture("table.xlsx")).unwrap();
    assert_eq!(table.rows, [4, 5]);
    assert_eq!(
        table.columns[1].cells,
        Ok(Cells::Text(vec![Some("a".into()), Some("b\"c".into())]))
    );
    assert!(
        matches!(&table.columns[0].cells, Ok(Cells::Numbers(dose)) if dose[0] == 1.5 && dose[1].is_nan())
    );
}

const LIBSVM: &str = "# two rows\n+1 1:1.5 3:-3\n-1 qid:4 3:120 2:-0.25 # unsorted\n";

#[test]
fn libsvm_has_its_labels_as_the_target() {
    let dataset = Reader::default().parse(LIBSVM.into(), true).unwrap().into_dataset(None, None);
    let Dataset::Matrix { predictors, names, response, .. } = dataset.unwrap() else { panic!() };
    assert_holds("signed", &predictors);
    assert_eq!((names.concat().as_str(), response), ("123", Some(vec![1.0, -1.0])));
}

#[test]
fn other_sparse_layouts_of_scipy_are_named() {
    for layout in ["bsr", "dia"] {
        let error = Reader::default().matrix(fixture(&format!("table_{layout}.npz"))).unwrap_err();
        assert!(error.to_string().contains(&format!("format `{layout}`")), "{error}");
    }
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_columns_keep_their_types_under_every_codec() {
    let expected = [
        "count: Numbers([1.0, NaN, 1099511627776.0])",
        "large: Numbers([0.0, 1.0, 9.223372036854776e18])",
        "half: Numbers([0.5, -2.0, 8.0])",
        "price: Numbers([-1.25, NaN, 3.5])",
        r#"text: Text([Some("NA"), None, Some("é")])"#,
        r#"kind: Text([Some("b"), Some("a"), Some("b")])"#,
        r#"flag: Text([Some("TRUE"), Some("FALSE"), Some("TRUE")])"#,
        "when: Dates([2.25, NaN, -1.0])",
        "day: Dates([1.0, NaN, 365.0])",
        "wait: Durations([0.5, NaN, 1.5])",
    ];
    for codec in ["none", "snappy", "gzip", "zstd", "lz4"] {
        let table = Reader::default().table(fixture(&format!("table_{codec}.parquet"))).unwrap();
        let shown = |column: &sparse_io::Column| {
            format!("{}: {:?}", column.name, column.cells.as_ref().unwrap())
        };
        assert_eq!(Vec::from_iter(table.columns.iter().map(shown)), expected);
        assert!(table.columns[5].is_category && table.notices[0].contains("`tags`"));
    }
}

#[test]
fn what_a_header_overstates_is_refused_at_once() {
    let npy = |shape: &str| {
        [
            &b"\x93NUMPY\x01\x00\x50\x00"[..],
            format!("{:<96}", format!("{{'descr':'<f8','fortran_order':False,'shape':({shape})}}"))
                .as_bytes(),
        ]
        .concat()
    };
    let market = |rest: &str| format!("%%MatrixMarket matrix {rest}").into_bytes();
    let mut cut = std::fs::read(fixture("study.mat")).unwrap();
    cut.truncate(150);
    for (bytes, message) in [
        (npy("99999999999, 99999999999"), "but holds only 16 bytes"),
        (npy("0, 99999999999"), "is empty"),
        (market("array real general\n99999 99999\n1\n"), "row 2: declares 9999800001 entries"),
        (
            market("coordinate real general\n999999999 999999999 1\n1 1 1\n"),
            "beyond the --size-limit",
        ),
        (market("coordinate real general\n2 2 2\n1 1 1\n"), "declares 2 entries, but holds 1"),
        (market("coordinate real general\n2 2 1\n3 1 1\n"), "row 3: `3` is no index from 1 to 2"),
        (b"1 4000000000:1\n".to_vec(), "beyond the --size-limit"),
        (b"1 1:2\n0 2:x\n".to_vec(), "row 2: `2:x` is no pair"),
        (b"MATLAB 7.3 MAT-file".to_vec(), "save(FILE, '-v7')"),
        (cut, "is cut short"),
    ] {
        let error = Reader::default()
            .parse(bytes, false)
            .and_then(|contents| contents.into_matrix(None))
            .unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
    let mut reader = Reader::default();
    reader.size_limit = 100;
    assert!(
        reader.matrix(fixture("signed_c.npy")).unwrap_err().to_string().contains("--size-limit")
    );
}

#[test]
fn solutions_come_back_as_written_and_a_failed_write_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let entries = [0.1 + 0.2, 0.0, -1e-300, 0.0, 7.0, 0.0];
    let [x, y] = [&entries[..3], &entries[3..]].map(SparseVector::from_dense);
    for name in ["x.csv", "x.npy", "x.mtx"] {
        let path = folder.path().join(name);
        atomically(&path, |out| Format::of(&path).unwrap().write(&[&x, &y], out)).unwrap();
        atomically(&path, |out| {
            out.write_all(b"half").and(Err(std::io::ErrorKind::StorageFull.into()))
        })
        .unwrap_err();
        assert_eq!(Reader::default().matrix(&path).unwrap().to_vec(), entries, "{name}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 3);
    assert_eq!(
        ["=1+1", "-1", "a,\"b\"", "@x"].map(csv_text),
        ["\"'=1+1\"", "-1", "\"a,\"\"b\"\"\"", "\"'@x\""]
    );
}

#[test]
fn a_large_npy_file_is_mapped_and_so_needs_no_memory() {
    let folder = tempfile::tempdir().unwrap();
    let (path, x) = (folder.path().join("x.npy"), SparseVector::on_support(1 << 21, &[77], &[2.5]));
    atomically(&path, |out| Format::Npy.write(&[&x], out)).unwrap();
    let mut reader = Reader::default();
    reader.size_limit = 1 << 10;
    assert_eq!(SparseVector::from_dense(&reader.matrix(&path).unwrap().to_vec()), x);
}

/// Mutates every fixture at random. `SPARSEFIT_FUZZ_ROUNDS` makes it run for longer.
#[test]
fn damage_gives_an_error_or_a_usable_matrix() {
    let rounds =
        std::env::var("SPARSEFIT_FUZZ_ROUNDS").map_or(20_000, |rounds| rounds.parse().unwrap());
    let mut seeds: Vec<_> =
        fixtures().iter().map(|name| std::fs::read(fixture(name)).unwrap()).collect();
    for text in [
        LIBSVM,
        "title\n# note\n,a,\"b\"\"\",y\r\n1,2.5,x,NA\n2,\"1,000.5\",z,4\n",
        "a;b\n1,5;2\n",
        "a b\nr 1 2\ns 3 4\n",
        "From,2020\n\nland,a,a,,2001,\n,kg,m,,s,\n#p,1.200,(2.5),x,..,\nq,950,3,x,4,note\nr,7\nTotal,1,2,3,4\n\nSource: us\n",
        "\"a\" \"y\"\n\"1\" \"2\\\" b\" 1\n",
        "x\n1,5\n\n2,05\n",
        "#a,b,c,d,y\n#1,1,1,1,1\nid,Q,,,y\n,p,q,p,r\n1,$1.5,<2,Bus,3\n2,($2),4 kg,,4\n3,$0,>9,,5\n",
        "!Series\n!Sample_characteristics_ch1\t\"y: 1\"\t\"y: 2\"\n!series_matrix_table_begin\nID\ta\tb\ng\t1\t2\n",
        "@relation r\n@attribute x date \"dd/MM/yy 'T' HH:mm:ss.SSSZ\"\n@attribute y {'a\\tb',c}\n@data\n'01/02/03 T 04:05:06.789+0100',c\n",
        "@relation r\n@attribute 'a b' real\n@attribute y {p,q}\n@data\n1,p\n{0 2, 1 q}\n?,'q'\n",
        "# name: S\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 2 3\n# name: y\n# type: matrix\n# rows: 2\n# columns: 1\n1\n2\n",
    ] {
        seeds.extend([text.as_bytes().to_vec(), text.into(), text.into()]);
    }
    seeds.extend(
        ["study.mat", "signed_c.npy", "complex_sparse.mat"]
            .repeat(4)
            .iter()
            .map(|name| std::fs::read(fixture(name)).unwrap()),
    );
    let pieces: [&[u8]; 16] = [
        b"\xff\xff\xff\x7f",
        b"\0\0\0\0",
        b"99999999999999999999",
        b"4294967295",
        b"\"",
        b"\n",
        b",",
        b";",
        b" ",
        b"#",
        b":",
        b"-1",
        b"1e999",
        b"0",
        b"\t",
        "−".as_bytes(),
    ];
    let (mut random, mut reader, mut accepted) =
        (Xoshiro256PlusPlus::seed_from_u64(1), Reader::default(), 0);
    (reader.size_limit, reader.wanted) = (1 << 24, vec!["y".into(), "a".into()]);
    for _ in 0..rounds {
        let mut bytes = seeds.choose(&mut random).unwrap().clone();
        for _ in 0..random.random_range(1..5) {
            let (at, piece) =
                (random.random_range(0..=bytes.len()), *pieces.choose(&mut random).unwrap());
            let end = |length: usize| (at + length).min(bytes.len());
            match random.random_range(0..5) {
                0 => drop(bytes.splice(at..at, piece.iter().copied())),
                1 => drop(bytes.splice(at..end(piece.len()), piece.iter().copied())),
                2 => drop(bytes.drain(at..end(random.random_range(1..20)))),
                3 => drop(bytes.splice(at..end(1), [random.random_range(0..16)])),
                _ => drop(bytes.splice(at..end(1), [random.random()])),
            }
        }
        let options =
            reader.clone().transpose(random.random_bool(0.2)).keep_empty_rows(random.random());
        drop(
            options
                .skip(usize::from(random.random_bool(0.1)))
                .parse(bytes.clone(), true)
                .and_then(|contents| contents.into_dataset(None, Some("y"))),
        );
        if let Ok(matrix) =
            reader.parse(bytes, false).and_then(|contents| contents.into_matrix(None))
        {
            let ones = vec![1.0; matrix.real.rows()];
            matrix.real.apply_transpose(&ones, &mut vec![0.0; matrix.real.columns()]);
            accepted += 1;
        }
    }
    assert!(accepted > rounds / 100 && accepted < rounds / 2, "{accepted} of {rounds}");
}
