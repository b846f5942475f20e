//! Excel workbooks.

use l0_io::{DatasetReader, Input, Result, Series, SeriesReader};

use crate::targets::workbook;

const PARTS: &str = include_str!("../../../../fuzz/seeds/workbooks/dated.txt");

fn read(parts: &str, sheet: Option<&str>) -> Result<Series> {
    SeriesReader::new().read(Input::stream("book", &workbook(parts.as_bytes())[..]).sheet(sheet))
}

#[test]
fn a_table_is_found_wherever_it_starts_and_keeps_its_dates() {
    let series = read(PARTS, Some("prices")).unwrap();
    assert_eq!((series.name.as_str(), &series.values[..]), ("a, \"b\"", &[1.5, 0.1, 2e30][..]));
    assert_eq!(series.dates, ["2024-01-01", "2024-01-02", "2024-01-03 12:00:00"]);
}

#[test]
fn faults_name_the_sheets_row() {
    for (parts, sheet, message) in [
        (
            PARTS.replace("<c r=\"C5\"><v>0.1", "<c r=\"C5\" t=\"e\"><v>#DIV/0!"),
            None,
            "book, line 5: column",
        ),
        (PARTS.to_owned(), Some("other"), "book: has no sheet \"other\"; it has \"Prices\""),
        (
            PARTS.replace("uniqueCount=\"2\"", "uniqueCount=\"1000000000000\""),
            None,
            "declares more texts",
        ),
        (PARTS.replace("C5", "A1"), None, "out of order"),
    ] {
        let error = read(&parts, sheet).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    let error = DatasetReader::new()
        .read(Input::stream("old", &b"\xd0\xcf\x11\xe0\xa1\xb1"[..]))
        .unwrap_err();
    assert!(error.to_string().contains(".xls"), "{error}");
}
