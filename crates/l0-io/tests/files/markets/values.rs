//! Current weights, and the user's own means.

use l0_io::{AssetValues, Input, MarketData, MarketReader};

use super::read;

fn market() -> MarketData {
    let text = "date,AAPL,0005,=X,SPY,OUT\n2020-01-01,10,10,10,10,1\n2020-01-02,11,9,11,9,1\n";
    read(MarketReader::new().benchmark("SPY").drop(["OUT"]), text).unwrap()
}

fn weights(text: &str) -> l0_io::Result<AssetValues> {
    market().read_weights(Input::stream("w", text.as_bytes()))
}

fn means(text: &str) -> l0_io::Result<AssetValues> {
    market().read_means(Input::stream("w", text.as_bytes()))
}

#[test]
fn weights_are_read_as_other_programs_write_them() {
    for text in [
        "asset,weight\nAAPL,0.75\n0005,0.5\n'=X,-0.25\n",
        "0005,0.5\naapl,0.75\n=X,-0.25\nSPY,0.0\nOUT,0\n",
        ",0\nAAPL,0.75\n5.0,0.5\n=X,-0.25\n",
        "Ticker,0\nAAPL,0.75\n5,0.5\n=X,-0.25\n",
        ",asset,weight\n0,AAPL,0.75\n1,0005,0.5\n2,=X,-0.25\n",
        "\u{feff}Aktie;Anteil\r\nAAPL;75%\r\n5;0,500\r\n=X;-25,0 %\r\nTotal;100%\r\n;\r\n",
        "Name,Ticker,Weight (%)\nApple,AAPL,75\nHSBC,0005,50%\nOther,=X,-25\n",
        "My holdings,\n\nSymbol,Weight\nAAPL,0.75\n5,0.5\n=X,-0.25\n",
        "Symbol,Quantity,Percent Of Account\nAAPL,3,75%\n5,8,50\n=X,-1,-25%\n",
        "AAPL 0.75\n0005 .5\n=X -2.5e-1\n",
        "{\"AAPL\": 0.75, \"0005\": 0.5,\n \"\\u003dX\": -0.25}",
        "{'AAPL': np.float64(0.75), 5: 0.5, '=X': -0.25}",
    ] {
        let found = weights(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(found.values, [0.75, 0.5, -0.25, 0.0], "{text}");
    }
    assert_eq!(weights("5,1").unwrap().values, [0.0, 1.0, 0.0, 0.0]);
}

#[test]
fn bad_weights_are_refused_by_line_and_cause() {
    for (text, message) in [
        ("APPL,0.5\n5,0.5", "w, line 1: \"APPL\" is not an asset; did you mean \"AAPL\"?"),
        ("5,0.5\nAAPL.O,0.5", "line 2: \"AAPL.O\" is not an asset; did you mean \"AAPL\"?"),
        ("5,1\nIBM,0", "line 2: \"IBM\" is not an asset; m has \"AAPL\", "),
        ("AAPL,0.5\naapl,0.5", "line 2: asset \"aapl\" is given twice, first on line 1"),
        ("AAPL,0.5\nSPY,0.5", "line 2: \"SPY\" is tracked"),
        ("AAPL,0.5\nOUT,0.5", "line 2: \"OUT\" is dropped"),
        ("AAPL,half\n5,0.5", "line 1: asset \"AAPL\": \"half\" is not a finite number"),
        ("AAPL,0.5\n5,\n", "line 2: expected an asset and its weight"),
        ("AAPL,0,5\n5,0,5\n", "line 1: expected an asset and its weight"),
        ("point,expected_return,volatility,asset,weight\n1,0.1,0.2,AAPL,1.0\n", "a frontier"),
        ("{\"AAPL\": 0.5,\n\"AAPL\": 0.5}", "line 2: asset \"AAPL\" is given twice"),
        ("{\"AAPL\": 0.5,\n", "line 1: expected a name and a number"),
        ("AAPL,0.5\n,0.5\n", "line 2: expected an asset and its weight, but the name is missing"),
        ("Symbol,Quantity,Value\nAAPL,3,600\n", "must be named \"asset\" and \"weight\""),
        ("asset,weight\n", "w: has no weights"),
        ("", "w: "),
    ] {
        let error = weights(text).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn every_asset_needs_a_mean() {
    let found = means("asset,mean\n=X,3%\nAAPL,0.01\n5,0.02\nOUT,1\n").unwrap();
    assert_eq!((found.values, found.warnings.len()), (vec![0.01, 0.02, 0.03, 0.0], 0));

    let extra = means("=X,0.03\nAAPL,0.01\n5,0.02\nIBM,0.04\n").unwrap();
    assert_eq!(extra.warnings, ["w: means of what is not an asset are ignored: \"IBM\""]);
    let in_percent = means("=X,3\nAAPL,1\n5,2\n").unwrap();
    assert!(in_percent.warnings[0].contains("for one period"));

    let error = means("=X,0.03\nAPPL,0.01\n").unwrap_err().to_string();
    assert!(error.contains("no mean for \"AAPL\", \"0005\", and \"APPL\" on line 2"), "{error}");
}
