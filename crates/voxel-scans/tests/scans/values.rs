use voxel_scans::Selection::{Above, Below, Labels};
use voxel_scans::{ErrorKind, Options, Scan};

use crate::write::encode;

fn row(values: &[f64], dtype: &str, options: Options) -> Scan {
    let options = options
        .shape(&[values.len(), 1])
        .dtype(dtype.parse().unwrap());
    Scan::from_bytes(encode(values, dtype), &options).unwrap()
}

fn scan(values: &[f64], dtype: &str) -> Scan {
    row(values, dtype, Options::default())
}

#[test]
fn thresholds_are_strict_and_exact_in_each_type() {
    let float = |value: f32| [value.next_down(), value, value.next_up()].map(f64::from);
    for (dtype, values, threshold) in [
        ("u8", [89.0, 90.0, 91.0], 90.0),
        ("i16be", [-1001.0, -1000.0, -999.0], -1000.0),
        ("u32", [4e9 - 1.0, 4e9, 4e9 + 1.0], 4e9),
        ("f16", [0.6997, 0.7, 0.7007], 0.7),
        ("f32", float(0.7), 0.7),
        ("f32", float(0.1), 0.1),
        ("f64", [0.7_f64.next_down(), 0.7, 0.7_f64.next_up()], 0.7),
    ] {
        let scan = scan(&values, dtype);
        assert_eq!(
            scan.classify(&[Below(threshold), Above(threshold)])
                .unwrap(),
            [1, 0, 2],
            "{dtype}"
        );
        assert_eq!(
            scan.classify(&[Labels(vec![threshold])]).unwrap(),
            [0, 1, 0],
            "{dtype}"
        );
    }
    assert_eq!(
        scan(&[89.0, 90.0], "u8").classify(&[Below(89.5)]).unwrap(),
        [1, 0]
    );
}

#[test]
fn labels_come_before_thresholds_and_have_one_meaning() {
    let scan = scan(&[0.0, 1.0, 2.0, 3.0, 4.0], "u8");
    let selections = [Below(3.0), Below(4.0), Labels(vec![1.0, 1.0])];
    assert_eq!(scan.classify(&selections).unwrap(), [1, 3, 1, 2, 0]);
    for selections in [
        vec![Labels(vec![1.0]); 2],
        vec![Below(f64::NAN)],
        vec![Below(1.0); 256],
    ] {
        assert_eq!(
            scan.classify(&selections).unwrap_err().kind(),
            ErrorKind::Options
        );
    }
}

#[test]
fn a_missing_label_gets_the_values_that_occur() {
    for dtype in ["u8", "u16be", "f32"] {
        let options = Options::default().crop("1:,:".parse().unwrap());
        let scan = row(&[1.0, 0.0, 255.0, 255.0, 255.0], dtype, options);
        let error = scan.classify(&[Labels(vec![0.0, 1.0, 300.0])]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::MissingLabel);
        assert_eq!(
            error.to_string(),
            "no voxel has the value 1 or 300; the crop holds 2 values: 0 (25.0 %), 255 (75.0 %)"
        );
    }
}

#[test]
fn values_are_listed_or_summarised() {
    let text = |values: &[f64], dtype| scan(values, dtype).values().unwrap().to_string();
    assert_eq!(text(&[-0.0, 0.0], "f32"), "only the value 0");
    let speck = [vec![0.7; 2000], vec![-1e-9]].concat();
    assert_eq!(
        text(&speck, "f32"),
        "2 values: -1e-9 (under 0.1 %), 0.7 (over 99.9 %)"
    );
    assert_eq!(
        text(&(1..=100).map(f64::from).collect::<Vec<_>>(), "i8"),
        "100 values from 1 to 100, with the quantiles 1 (1 %), 10 (10 %), 25 (25 %), 50 (50 %), \
         75 (75 %), 90 (90 %), 99 (99 %)"
    );
}

#[test]
fn the_quantiles_of_many_values_come_from_an_even_sample() {
    // Even and odd voxels hold the lower and the upper half, which a fixed stride would miss.
    let count = 1 << 20;
    let values: Vec<f64> = (0..count)
        .map(|n| f64::from(n / 2 + n % 2 * (count / 2)))
        .collect();
    let values = scan(&values, "f32").values().unwrap();
    assert_eq!(
        (values.counts(), values.range()),
        (None, [0.0, f64::from(count - 1)])
    );
    for share in [0.01, 0.3, 0.5, 0.9] {
        assert!((values.quantile(share) / f64::from(count) - share).abs() < 1e-3);
    }
}

#[test]
fn nan_is_refused_with_its_place_unless_it_is_allowed() {
    for dtype in ["f16", "f32", "f64be"] {
        let values = [f64::NAN, 1.0, f64::NAN];
        let options = Options::default().crop("1:,:".parse().unwrap());
        let scan = row(&values, dtype, options.clone());
        for error in [scan.classify(&[]).unwrap_err(), scan.values().unwrap_err()] {
            assert_eq!(error.to_string(), "the voxel at x = 2, y = 0, z = 0 is NaN");
        }
        let scan = row(&values, dtype, options.allow_nan(true));
        assert_eq!(scan.read(f64::is_nan).unwrap(), [false, true]);
        assert_eq!(scan.classify(&[Below(2.0)]).unwrap(), [1, 0]);
        assert_eq!(scan.values().unwrap().counts().unwrap(), [(1.0, 1)]);
    }
}
