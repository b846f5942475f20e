//! Each group of readers as a function of bytes that must not panic. The fuzz targets call these too.

use std::io::{Cursor, Write};

use l0_io::{
    DatasetReader, EdgeColumns, GraphReader, Input, Levels, Limits, MarketInput, MarketReader,
    MatrixReader, ModelFormat, NamedModel, NamedProgram, NamedQubo, NodeNames, Picture, SavedModel,
    SeriesReader, Unseen,
};

fn input(bytes: &[u8]) -> Input<'_> {
    let mut limits = Limits::default();
    (limits.declared, limits.unpacked, limits.pixels) = (1000, 100_000, 100_000);
    Input::stream("data", bytes).limits(limits)
}

/// Data to fit or score, markets, series and matrices.
pub fn tables(bytes: &[u8]) {
    let is_lenient = bytes.len().is_multiple_of(2);
    if let Ok(data) = DatasetReader::new().drop_missing(is_lenient).read(input(bytes)) {
        let _ = (data.target(), data.classes(None));
        let model = SavedModel::new(
            &data,
            "squared",
            None,
            0.0,
            (0..data.names().len().min(20)).map(|feature| (feature, 1.0)),
        );
        let _ = DatasetReader::new().scores(input(bytes), &model);
    }
    // A quarter of the inputs is enough, and keeps the replay of the seeds short.
    if bytes.len() % 4 == 1 {
        messy_table(bytes);
    }
    let _ = DatasetReader::new().read(input(bytes).transpose(true).na_values(["0", "x"]));
    let kind = [None, Some(MarketInput::Returns), Some(MarketInput::Covariance)][bytes.len() % 3];
    if let Ok(market) = MarketReader::new().input(kind).drop_missing(is_lenient).read(input(bytes))
    {
        assert!(market.names.len() == market.values.ncols());
    }
    if let Ok(series) = SeriesReader::new().read(input(bytes)) {
        assert!(series.values.iter().all(|value| value.is_finite()));
    }
    if let Ok(matrix) = MatrixReader::new().read(input(bytes)) {
        let _ = matrix.to_vector(matrix.matrix().rows());
    }
}

/// A table with gaps and categories, and a model of it.
fn messy_table(bytes: &[u8]) {
    let reader = DatasetReader::new()
        .fill_missing(true)
        .drop_missing(true)
        .levels(Levels::ALL[bytes.len() % Levels::ALL.len()])
        .categorical(bytes.len().is_multiple_of(5).then_some("1"));
    let Ok(data) = reader.read(input(bytes)) else { return };
    let _ = (data.labels(), data.groups());

    let terms = || (0..data.names().len().min(20)).map(|feature| (feature, 1.0));
    let model = SavedModel::new(&data, "squared", None, 0.0, terms()).fills(&data, terms());
    let _ = SavedModel::read(Input::stream("model", model.to_json().as_bytes()));
    let _ = reader.skip_missing(true).apply(input(bytes), &model);
}

/// Graphs and QUBO files.
pub fn graphs(bytes: &[u8]) {
    if let Ok(named) = GraphReader::new().read(input(bytes)) {
        assert_eq!(named.names().len(), named.graph().nodes());
    }

    let columns = match bytes.len() % 3 {
        0 => EdgeColumns::new().unweighted(),
        1 => EdgeColumns::new().weight("cost"),
        _ => EdgeColumns::new().source("2").target("1"),
    };
    let reader = GraphReader::new().node_names(NodeNames::Label);
    if let Ok(named) = reader.read_columns(input(bytes), &columns) {
        assert_eq!(named.names().len(), named.graph().nodes());
    }

    let _ = NamedQubo::read(input(bytes), None);
}

/// MPS files, as linear programs and as models.
pub fn programs(bytes: &[u8]) {
    if let Ok(program) = NamedProgram::read(input(bytes), None) {
        assert_eq!(program.matrix.shape(), (program.row_names.len(), program.names.len()));
    }
    if let Ok(file) = NamedModel::read(input(bytes), None) {
        file.model.check().unwrap();
    }
}

/// Files in LP format.
pub fn models(bytes: &[u8]) {
    let Ok(NamedModel { model, .. }) = NamedModel::read(input(bytes), Some(ModelFormat::Lp)) else {
        return;
    };
    model.check().unwrap();
    for names in [model.names(), model.row_names()] {
        assert_eq!(names.iter().collect::<std::collections::HashSet<_>>().len(), names.len());
    }
    for &(lower, upper) in model.bounds().iter().chain(model.row_limits()) {
        assert!(lower < f64::INFINITY && upper > f64::NEG_INFINITY);
    }
    let ones = vec![1.0; model.names().len()];
    assert!(model.rows().iter().chain([model.objective()]).all(|row| row.value(&ones).is_finite()));
}

/// PNG, JPEG and TIFF.
pub fn pictures(bytes: &[u8]) {
    if let Ok(picture) = Picture::read(input(bytes)) {
        assert_eq!(picture.pixels().len(), picture.size().0 * picture.size().1);
    }
}

/// A model, and the files that name things in another: groups, constraints and node values.
pub fn others(bytes: &[u8]) {
    let table = &b"a,b,c,y\n1,2,u,4\n5,3,v,1\n2,9,u,3\n"[..];
    if let Ok(model) = SavedModel::read(input(bytes)) {
        let _ = DatasetReader::new().scores(input(table), &model);
        let lenient = DatasetReader::new().skip_missing(true).unseen(Unseen::Zero);
        let _ = lenient.apply(input(b"a,b,c,y\n,2,w,4\n5,inf,,x\n2,9,NA,\n"), &model);
    }
    let _ = DatasetReader::new().read(input(table)).unwrap().read_groups(input(bytes));
    let _ =
        MarketReader::new().drop(["c"]).read(input(table)).unwrap().read_constraints(input(bytes));
    let _ = GraphReader::new().read(input(b"a b\nb c\n")).unwrap().read_node_values(input(bytes));
}

/// An archive of these files.
pub fn zipped<'a>(
    files: impl IntoIterator<Item = (&'a str, &'a [u8])>,
    method: zip::CompressionMethod,
) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default().compression_method(method))
            .unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The parts of a workbook, with a form feed between them. Changed bytes of a real archive would only fail its checksums.
pub fn workbook(parts: &[u8]) -> Vec<u8> {
    let names = [
        "xl/worksheets/sheet1.xml",
        "xl/sharedStrings.xml",
        "xl/styles.xml",
        "xl/workbook.xml",
        "xl/_rels/workbook.xml.rels",
        "_rels/.rels",
        "xl/worksheets/_rels/sheet1.xml.rels",
        "xl/tables/table1.xml",
    ];
    zipped(names.into_iter().zip(parts.split(|&byte| byte == 12)), zip::CompressionMethod::Stored)
}

/// A series and a dataset in the [`workbook`] of these parts.
pub fn workbooks(parts: &[u8]) {
    let packed = workbook(parts);
    let _ = SeriesReader::new().read(input(&packed));
    let _ = DatasetReader::new().read(input(&packed).hidden(l0_io::Treatment::Skip));
}
