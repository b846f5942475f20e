//! Gaps, categories and the columns with roles of their own, in files and in frames.

use l0_io::{
    Dataset, DatasetReader, Encoding, Frame, FrameCells, Input, Levels, Remedy, Result, SavedModel,
    Unseen,
};

use crate::datasets::{columns, npy};

const TOWNS: &str = "size,town,y\n1,York,1\n,Bath,2\n3,,3\n4,Hull,4\n";

fn input(text: &str) -> Input<'_> {
    Input::stream("data", text.as_bytes())
}

fn filling() -> DatasetReader {
    DatasetReader::new().fill_missing(true)
}

/// The features row by row, where a NaN spoils no other cell.
fn shown(data: &Dataset) -> String {
    let matrix = data.features().to_sparse().into_csr();
    let rows: Vec<Vec<f64>> = matrix.outer_iterator().map(|row| row.to_dense().to_vec()).collect();
    format!("{rows:?}").replace(".0", "")
}

/// Sixty passengers, with the kinds of column that keep a real table from being read.
fn passengers() -> String {
    let row = |row: usize| {
        let age = if row.is_multiple_of(7) { String::new() } else { (20 + row).to_string() };
        let ticket = if row.is_multiple_of(3) { format!("PC {row}") } else { format!("7{row}") };
        let cabin = if row < 30 { format!("C{}", row.min(26)) } else { String::new() };
        let kids = ["0", "1", "2", "3+"][row % 4];
        format!("Person {row},{age},{ticket},{cabin},{kids},{}\n", row % 2)
    };
    "name,age,ticket,cabin,kids,y\n".to_owned() + &(0..60).map(row).collect::<String>()
}

#[test]
fn filling_leaves_nan_among_numbers_and_gives_text_gaps_a_level() {
    let data = filling().read(input(TOWNS)).unwrap();
    assert_eq!(data.names(), ["size", "town=Hull", "town=York", "town=(missing)"]);
    assert_eq!(shown(&data), "[[1, 0, 1, 0], [NaN, 0, 0, 0], [3, 0, 0, 1], [4, 1, 0, 0]]");

    let taken = filling().levels(Levels::All).read(input("t,y\n(missing),1\n,2\n")).unwrap();
    assert_eq!(taken.names(), ["t=(missing)", "t=((missing))"]);

    let empty = filling().read(input("a,b,y\n1,NA,1\n2,,2\n")).unwrap();
    assert!(empty.names() == ["a"] && empty.warnings()[0].contains("\"b\" has no values"));
    assert_eq!(
        shown(&filling().read(input("1 1:nan 2:1\n2 1:3 2:2\n")).unwrap()),
        "[[NaN, 1], [3, 2]]"
    );
}

#[test]
fn only_gaps_in_features_are_filled() {
    for text in [
        "a,w,y\n,1,1\n2,1,\n3,1,3\n",
        "a,w,y\n,1,1\n2,,2\n3,1,3\n",
        "a,w,y\n,1,1\ninf,1,2\n3,1,3\n",
    ] {
        let reader = filling().weights("w");
        let error = reader.read(input(text)).unwrap_err();
        assert_eq!((error.line(), error.remedy()), (Some(3), Some(Remedy::DropMissing)));
        assert_eq!(shown(&reader.drop_missing(true).read(input(text)).unwrap()), "[[NaN], [3]]");
    }
}

#[test]
fn one_error_lists_every_column_and_the_flags_that_settle_them() {
    let text = passengers();
    let message = DatasetReader::new().read(input(&text)).unwrap_err().to_string();
    assert!(
        message.starts_with("data: 5 columns need a decision:\n  \"name\", line 2"),
        "{message}"
    );
    assert!(
        message.ends_with("add --fill-missing --categorical kids --drop name,ticket,cabin"),
        "{message}"
    );

    // Filling leaves out the identifiers even if they are not named.
    let data = filling().categorical(["kids"]).read(input(&text)).unwrap();
    assert_eq!(data.names(), ["age", "kids=1", "kids=2", "kids=3+"]);
    assert!(data.warnings()[0].contains("\"name\", \"ticket\", \"cabin\" have too many"));
    assert!(
        filling().categorical(["kids", "cabin"]).read(input(&text)).unwrap().find("cabin").is_ok()
    );

    // A slip among measurements does not make them an identifier.
    let slip = filling().categorical(["kids"]).read(input(&text.replace(",21,", ",2l,")));
    assert!(slip.unwrap_err().to_string().contains("\"2l\" is not a number"));
}

#[test]
fn categorical_numbers_are_levels_in_the_order_of_their_size() {
    let reader = DatasetReader::new().categorical(["n"]);
    let data = reader.read(input("n,y\n10,1\n2,2\n2.0,3\n-0,4\n0,5\n")).unwrap();
    assert_eq!(data.names(), ["n=2", "n=10"]);

    let model = SavedModel::new(&data, "squared", None, 0.0, [(0, 1.0), (1, 5.0)]);
    assert_eq!(reader.scores(input("n\n1e1\n2.00\n0\n"), &model).unwrap().0, [5.0, 1.0, 0.0]);

    let array = npy("|i1", "True", "(3, 3)", [7, 8, 9, 1, 2, 3, 4, 5, 6]);
    let data = DatasetReader::new().categorical(["1"]).read(Input::stream("data", &array[..]));
    assert_eq!(columns(&data.unwrap()), [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 2.0, 3.0]]);
}

#[test]
fn levels_decide_the_indicators_and_their_groups() {
    let text = "a,t,b,y\n1,p,5,1\n2,q,3,2\n4,r,4,3\n";
    let read = |levels| DatasetReader::new().levels(levels).read(input(text)).unwrap();

    let all = read(Levels::All);
    assert_eq!((all.find("t").unwrap(), all.indicators().count()), (vec![1, 2, 3], 0));
    assert!(all.groups().is_empty() && read(Levels::Reference).groups().is_empty());

    let whole = read(Levels::Whole);
    assert_eq!(whole.groups(), [0, 1, 1, 3]);
    assert_eq!(whole.read_groups(input("a g\nb g\n")).unwrap(), [4, 1, 1, 4]);
    assert_eq!(whole.read_groups(input("t=q g\nb g\n")).unwrap(), [0, 4, 4, 4]);
    assert!(whole.read_groups(input("t=q g\nt=r h\n")).is_err());
}

#[test]
fn levels_that_look_alike_are_mentioned() {
    let warnings = |text| DatasetReader::new().read(input(text)).unwrap().warnings().to_vec();
    assert!(warnings("t,y\nYork,1\nyork.,2\n")[0].contains("\"York\" and \"york.\" look alike"));
    assert!(warnings("t,y\nAa,1\naa,2\n").is_empty());
}

#[test]
fn an_arff_label_may_have_blanks_without_quotes() {
    let head = "@relation r\n@attribute t {Ill Defined, Blood}\n@attribute y numeric\n@data\n";
    let data = filling().read(input(&format!("{head}Ill Defined,1 % a note\nBlood 2\n"))).unwrap();
    assert!(data.names() == ["t=Ill Defined"] && columns(&data) == [[1.0, 0.0]]);
}

#[test]
fn na_is_a_level_where_it_is_quoted_or_the_column_is_named() {
    let quoted = "\"r\",\"y\"\n\"NA\",1\n\"EU\",2\nNA,3\n\"AS\",4\n";
    // Lone carriage returns keep a table off the quick way.
    for text in [quoted.to_owned(), quoted.replace('\n', "\r")] {
        let data = filling().read(input(&text)).unwrap();
        assert_eq!(shown(&data), "[[0, 1, 0], [1, 0, 0], [0, 0, 1], [0, 0, 0]]");
        assert!(data.warnings()[0].contains("--na-values NA"));

        let model = SavedModel::new(&data, "squared", None, 0.0, [(1, 1.0), (2, 2.0)]);
        assert_eq!(filling().scores(input(&text), &model).unwrap().0, [1.0, 0.0, 2.0, 0.0]);
    }
    let marked = filling().read(input(quoted).na_values(["NA"])).unwrap();
    assert_eq!(marked.names(), ["r=EU", "r=(missing)"]);

    let dropping = DatasetReader::new().drop_missing(true);
    let dropped = dropping.read(input(quoted)).unwrap();
    assert!(dropped.rows() == 2 && dropped.warnings()[0].contains("--categorical"));

    let named = dropping.categorical(["r"]);
    assert_eq!(named.read(input(quoted)).unwrap().rows(), 3);
    assert_eq!(named.read(input(&quoted.replace('"', ""))).unwrap().rows(), 4);
    assert_eq!(named.read(input("r,y\n1,1\nNA,2\n2,3\n")).unwrap().rows(), 2);
}

#[test]
fn events_are_known_by_their_usual_labels() {
    let events = |labels: &str, positive| {
        let rows: String = labels.split(' ').map(|label| format!("1,5,{label}\n")).collect();
        let data = DatasetReader::new().event("e").read(input(&format!("x,t,e\n{rows}"))).unwrap();
        assert_eq!(data.target_name(), "t");
        data.events(positive)
    };
    for labels in ["1 0", "TRUE FALSE", "Yes no", "dead alive", "event censored", "2 1"] {
        let read = events(labels, None).unwrap();
        assert_eq!((read.observed, read.warning.is_some()), (vec![true, false], labels == "2 1"));
    }
    assert_eq!(events("1 1", None).unwrap().observed, [true, true]);
    assert_eq!(events("0 1 2", Some("1")).unwrap().observed, [false, true, false]);
    assert_eq!(events("0 1 2", None).unwrap_err().remedy(), Some(Remedy::Positive));
    assert!(events("0 0", None).unwrap_err().to_string().contains("no events"));
}

#[test]
fn several_targets_many_classes_and_groups_of_rows() {
    let text = "a,x,site,b\n1,5,s1,10\n2,6,7,2\n3,8,s1,10\n";
    let reader = DatasetReader::new().cv_groups("site");
    let data = reader.clone().targets(["b", "a"]).read(input(text)).unwrap();
    assert_eq!(data.target().unwrap(), [10.0, 2.0, 10.0, 1.0, 2.0, 3.0]);
    assert_eq!((data.rows(), data.cv_groups()), (3, Some(&[1, 0, 1][..])));
    assert!(data.names() == ["x"] && data.labels().is_err());
    assert!(reader.clone().targets(["a", "A"]).read(input(text)).is_err());

    let labels = reader.read(input(text)).unwrap().labels().unwrap();
    assert!(labels.names == ["2", "10"] && labels.classes == [1.0, 0.0, 1.0]);
}

#[test]
fn a_model_is_of_version_2_only_where_it_must_be() {
    let version = |reader: DatasetReader, loss: &str| {
        let data = reader.read(input("t,n,y\np,1,1\nq,2,2\n")).unwrap();
        let model = SavedModel::new(&data, loss, None, 0.5, [(0, 1.0), (1, 2.0)]);
        assert_eq!(SavedModel::read(input(&model.to_json())).unwrap(), model);
        if model.to_json().contains("\"version\": 1,") { 1 } else { 2 }
    };
    let plain = DatasetReader::new;
    assert_eq!(
        [version(plain(), "squared"), version(plain().levels(Levels::All), "dantzig")],
        [1; 2]
    );
    for reader in [filling(), plain().offset("n"), plain().categorical(["n"])] {
        assert_eq!(version(reader, "squared"), 2);
    }
    assert_eq!(version(plain(), "poisson"), 2);
}

#[test]
fn scoring_fills_skips_or_lists_what_is_new() {
    let terms = [(0, 1.0), (1, 10.0), (3, 100.0)];
    let data = filling().read(input(TOWNS)).unwrap();
    let model = SavedModel::new(&data, "squared", None, 0.0, terms).fills(&data, [(0, 3.0)]);
    let (plain, new) = (DatasetReader::new(), "town,size\nHull,\n,1\nRome,2\n(missing),4\n");

    let error = plain.scores(input(new), &model).unwrap_err();
    assert!(error.to_string().contains("\"(missing)\", \"Rome\" were not seen"), "{error}");
    let lenient = plain.clone().unseen(Unseen::Zero);
    assert_eq!(lenient.scores(input(new), &model).unwrap().0, [13.0, 101.0, 2.0, 4.0]);

    let data = plain.clone().drop_missing(true).read(input(TOWNS)).unwrap();
    let model = SavedModel::new(&data, "squared", None, 0.0, [(0, 1.0), (1, 10.0)]);
    let message = plain.scores(input(new), &model).unwrap_err().to_string();
    assert!(message.ends_with("add --unseen zero --skip-missing"), "{message}");
    let scored = lenient.skip_missing(true).apply(input(new), &model).unwrap();
    assert!(scored.rows().eq([None, None, Some(&[2.0][..]), Some(&[4.0][..])]));
}

#[test]
fn several_outputs_are_scored_with_or_without_their_unnamed_targets() {
    let reader = DatasetReader::new().targets(["1", "3"]);
    let data = reader.read(input("1,2,3,4\n5,7,6,9\n0,1,1,3\n")).unwrap();
    let terms = [(1, vec![1.0, -1.0])];
    let model = SavedModel::with_outputs(&data, "squared", data.target_names(), &[0.5, 0.0], terms);

    for (text, truth) in [("8,2,9,3\n", vec![vec![8.0], vec![9.0]]), ("2,3\n", Vec::new())] {
        let scored = reader.apply(input(text), &model).unwrap();
        assert!(scored.rows().eq([Some(&[3.5, -3.0][..])]) && scored.truth() == truth);
    }
    assert!(reader.scores(input("2,3\n"), &model).is_err());
    assert!(SavedModel::read(input(&model.to_json().replace("0.5,", ""))).is_err());
}

fn frame(sizes: &[f64], towns: &[Option<&str>]) -> Result<Frame> {
    let mut frame = Frame::new("X", sizes.len());
    frame.push_column("size", FrameCells::Numbers(sizes))?;
    frame.push_texts("town", towns)?;
    Ok(frame)
}

#[test]
fn a_frame_is_encoded_as_a_file_is() -> Result<()> {
    let training =
        || frame(&[1.0, f64::NAN, 3.0, 4.0], &[Some("York"), Some("Bath"), None, Some("Hull")]);
    let refused = Encoding::learn(training()?, &[], Levels::Whole, false).unwrap_err();
    assert!(refused.to_string().ends_with("use fill_missing=True"), "{refused}");

    let (encoding, encoded) = Encoding::learn(training()?, &[], Levels::Whole, true)?;
    let encoding = Encoding::from_json(&encoding.to_json())?;
    assert_eq!(encoding.names(), filling().read(input(TOWNS))?.names());
    assert_eq!((encoding.groups(), encoding.sources()), (&[0, 1, 1, 1][..], &[0, 1, 1, 1][..]));
    let again = encoding.apply(training()?, None, Unseen::Error)?;
    assert_eq!(format!("{:?}", again.values), format!("{:?}", encoded.values));

    let new = || frame(&[f64::INFINITY, 2.0], &[Some("NA"), Some("York")]);
    assert!(encoding.apply(new()?, Some(&[2]), Unseen::Error).is_err());
    assert_eq!(encoding.apply(new()?, Some(&[2]), Unseen::Zero)?.values, [0.0, 1.0]);
    Ok(())
}
