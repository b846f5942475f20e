//! `l0 predict`: a saved model applied to a file.

mod predictions;
mod score;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Args;
use l0_io::{DatasetFormat, DatasetReader, OutputFile, SavedModel, Unseen};

use self::predictions::{Prediction, Predictions};
use self::score::Score;
use crate::common::{TableStyle, one_of};
use crate::failure::Failure;
use crate::fit::FORMATS;
use crate::limits::LimitFlags;
use crate::{report, text};

#[derive(Args)]
#[command(
    after_help = "Example:\n  l0 fit train.csv -k 1..20 --cv 5 --model model.json\n  l0 predict model.json test.csv --output predictions.csv"
)]
pub(crate) struct Arguments {
    /// A file that `l0 fit --model` wrote
    model: PathBuf,

    /// A table, LIBSVM file or .npy array with the model's columns, in any order; - is standard input
    data: PathBuf,

    /// Give no prediction for a row with a gap that the model cannot fill, and go on
    #[arg(long, help_heading = "Data")]
    skip_missing: bool,

    /// A level that training did not have is an error, or sets no indicator
    #[arg(long, value_name = "ACTION", default_value = Unseen::default().name(), help_heading = "Data")]
    #[arg(value_parser = one_of(Unseen::ALL.iter().map(|&unseen| (unseen.name(), unseen))))]
    unseen: Unseen,

    /// Override the detected format
    #[arg(long, value_name = "NAME", value_parser = one_of(FORMATS), help_heading = "Data")]
    format: Option<DatasetFormat>,

    #[command(flatten)]
    style: TableStyle,

    /// Print one JSON object in place of the table
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Write the predictions as CSV
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,

    /// Print no table
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,

    #[command(flatten)]
    limits: LimitFlags,
}

pub(crate) fn run(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<ExitCode, Failure> {
    let inputs = [arguments.model.as_path(), &arguments.data];
    let output =
        arguments.output.as_deref().map(|path| OutputFile::new(path, &inputs)).transpose()?;

    let predictions = predict(arguments, warnings)?;
    let warnings = std::mem::take(warnings);

    // The file is written even if the predictions cannot be printed.
    let printed = if arguments.json {
        report::write_out(&text::printable_json(&format!("{:#}", predictions.json(&warnings))))
    } else {
        report::warn(&warnings);
        if arguments.quiet { Ok(()) } else { report::write_out(predictions.table().trim_end()) }
    };
    if let Some(file) = output {
        file.write(&predictions.csv()?)?;
    }
    printed.map(|()| ExitCode::SUCCESS)
}

fn predict(arguments: &Arguments, warnings: &mut Vec<String>) -> Result<Predictions, Failure> {
    let model = SavedModel::read(arguments.limits.input(&arguments.model))?;
    let scored = DatasetReader::new()
        .format(arguments.format)
        .header(arguments.style.header)
        .decimal(arguments.style.decimal)
        .skip_missing(arguments.skip_missing)
        .unseen(arguments.unseen)
        .apply(arguments.style.apply(arguments.limits.input(&arguments.data)), &model)?;
    warnings.extend_from_slice(scored.warnings());
    warnings.extend_from_slice(scored.truth_warnings());

    let mut rows = Vec::new();
    for (row, scores) in scored.rows().enumerate() {
        let prediction = scores.map(|scores| Prediction::new(&model, scores));
        let means = prediction.as_ref().map_or(&[][..], |own| &own.means);
        if !scores.unwrap_or_default().iter().chain(means).all(|value| value.is_finite()) {
            let cause = format!("row {}: the prediction overflows", row + 1);
            return Err(Failure::data(&arguments.data, cause));
        }
        rows.push(prediction);
    }

    let score = Score::new(&model, &rows, scored.truth());
    Ok(Predictions { model, rows, score })
}
