use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use unicode_width::UnicodeWidthStr;

use super::axis::{Axis, Range};
use super::*;

/// `header` is a name, then perhaps a space and a unit.
fn numbers(header: &str, values: &[f64]) -> Series {
    let (name, unit) = header.split_once(' ').map_or((header, None), |(n, u)| (n, Some(u.into())));
    Series { name: name.into(), unit, values: Values::Numbers(values.to_vec()) }
}

fn labels(values: &[&str]) -> Series {
    let values = Values::Labels(values.iter().map(|&label| label.into()).collect());
    Series { name: "name".into(), unit: None, values }
}

fn chart(style: Style, columns: &[Series]) -> Chart {
    Chart::new(style, columns.to_vec(), Options::default()).unwrap().0
}

fn ticks(axis: fn(Range, usize) -> Axis, low: f64, high: f64) -> String {
    let axis = axis(Range::of([low, high].into_iter()).unwrap(), 5);
    axis.ticks.iter().map(|tick| &tick.label[..]).collect::<Vec<_>>().join(" ")
}

#[test]
fn ticks_are_round_and_exact() {
    assert_eq!(
        ticks(Axis::linear, 0.9999, 0.99999),
        "0.99990 0.99992 0.99994 0.99996 0.99998 1.00000"
    );
    assert_eq!(ticks(Axis::linear, 0.0, 0.1 + 0.2), "0.00 0.05 0.10 0.15 0.20 0.25 0.30");
    assert_eq!(ticks(Axis::linear, 1.0, 3.0), "1 2 3");
    assert_eq!(ticks(Axis::linear, -1e-7, 1.4e-7), "-1e-7 -5e-8 0 5e-8 1e-7 1.5e-7");
    assert_eq!(ticks(Axis::linear, 7.0, 7.0), "6 7 8");
    assert_eq!(ticks(Axis::linear, 0.998, 0.998), "0.996 0.997 0.998 0.999 1.000");
    assert_eq!(ticks(Axis::log, 1e-30, 0.5), "1e-30 1e-25 1e-20 1e-15 1e-10 1e-5 1e0");
    assert_eq!(ticks(Axis::log, 3.0, 40.0), "2 5 10 20 50");
}

#[test]
fn a_chance_below_one_is_never_shown_as_one() {
    assert_eq!(text::number(0.99999912, 3), "0.99999912");
    assert_eq!(text::number(1.0, 3), "1");
    assert_eq!(
        text::distinct_numbers(&[1.00001, 1.00002, 12345.0]),
        ["1.00001", "1.00002", "12345"]
    );
}

#[test]
fn bars_in_the_terminal() {
    let bars = chart(Style::Bars, &[labels(&["pump", "泵"]), numbers("gain MW", &[19.0, -5.0])]);
    let expected = "gain [MW] by name\npump  19        │█████████████████████▉\n泵    -5  ██████│";
    assert_eq!(bars.terminal(40, false), expected);
    assert!(bars.terminal(40, true).contains("\x1b["));
}

#[test]
fn equal_lines_both_show_without_colour() {
    let (x, y) = ([0.0, 1.0], [0.0, 2.0]);
    let lines = chart(Style::Lines, &[numbers("t", &x), numbers("a", &y), numbers("b", &y)]);
    let drawn = lines.terminal(80, false);
    assert!(drawn.ends_with("* a  o b"), "{drawn}");
    assert!(drawn.matches('*').count() > 5 && drawn.matches('o').count() > 5, "{drawn}");
}

#[test]
fn each_unit_has_its_own_axis() {
    let columns =
        ["t h", "load MW", "uptime", "spare MW"].map(|header| numbers(header, &[1.0, 2.0]));
    let lines = chart(Style::Lines, &columns);
    for drawn in [lines.terminal(80, false), lines.svg().unwrap()] {
        assert!(["t [h]", "load, spare [MW]", "uptime"].iter().all(|text| drawn.contains(text)));
    }
}

#[test]
fn the_order_of_rows_does_not_change_a_line() {
    let line =
        |x: &[f64], y: &[f64]| chart(Style::Lines, &[numbers("x", x), numbers("y", y)]).svg();
    assert_eq!(line(&[3.0, 1.0, 2.0], &[9.0, 1.0, 4.0]), line(&[1.0, 2.0, 3.0], &[1.0, 4.0, 9.0]));
}

#[test]
fn a_long_line_is_thinned_but_keeps_its_spike() {
    let x: Vec<f64> = (0..100_000).map(f64::from).collect();
    let y: Vec<f64> = x.iter().map(|&x| f64::from(x == 54_321.0)).collect();
    let svg = chart(Style::Lines, &[numbers("x", &x), numbers("y", &y)]).svg().unwrap();
    let line = svg.lines().find(|line| line.contains("stroke-linejoin")).unwrap();
    assert!(svg.len() < 200_000);
    assert_eq!(line.matches(" 29.00L").count(), 1, "one point at the top of the frame");
}

#[test]
fn points_left_out_are_reported() {
    let columns = vec![numbers("x", &[1.0, 2.0, 3.0]), numbers("y", &[0.0, f64::INFINITY, 1e-30])];
    let (chart, warnings) =
        Chart::new(Style::Scatter, columns, Options { log_y: true, ..Options::default() }).unwrap();
    assert!(
        matches!(&warnings[..], [a, b] if a.contains("not finite") && b.contains("not above 0"))
    );
    assert_eq!(chart.to_json()["columns"][1]["values"], json!([0.0, "inf", 1e-30]));
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    let pair = || numbers("x", &[1.0, 1.0]);
    for (style, columns, expected) in [
        (Style::Lines, vec![numbers("x", &[])], "no rows"),
        (Style::Lines, vec![pair()], "at least one more"),
        (Style::Lines, vec![pair(); 18], "16 series"),
        (Style::Bars, vec![pair(), labels(&["a", "b"])], "holds no numbers"),
        (Style::Scatter, vec![pair(), numbers("y", &[f64::INFINITY; 2])], "no point"),
        (Style::Heatmap, vec![pair(), pair()], "takes 3 columns"),
        (Style::Heatmap, vec![pair(), pair(), numbers("z", &[1.0, 2.0])], "two values"),
    ] {
        let message = Chart::new(style, columns, Options::default()).unwrap_err().message;
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_heatmap_puts_each_value_in_its_place() {
    let columns = [
        numbers("n", &[2.0, 1.0, 1.0]),
        numbers("load MW", &[5.0, 5.0, 9.0]),
        numbers("a", &[10.0, 0.0, 5.0]),
    ];
    let drawn = chart(Style::Heatmap, &columns).terminal(80, false);
    assert!(drawn.starts_with("load [MW]\n9 ┤▒▒5\n5 ┤··0  ██10\n"), "{drawn}");
}

#[test]
fn text_stays_text() {
    let nasty = "<script>&\x1b[2J\0\u{ffff}";
    let columns =
        vec![labels(&[nasty]), numbers(nasty, &[1.0]), numbers(&format!("b {nasty}"), &[1.0])];
    let [title, x_label, y_label] = [(); 3].map(|()| Some(nasty.into()));
    let options = Options { title, x_label, y_label, ..Options::default() };
    let (chart, _) = Chart::new(Style::Bars, columns, options).unwrap();
    let svg = chart.svg().unwrap();
    assert!(svg.contains("&lt;script&gt;&amp;") && !svg.contains("<script"));
    assert!(!(svg + &chart.terminal(80, false)).contains(['\x1b', '\0', '\u{ffff}']));
}

#[test]
fn a_dense_line_is_solid_in_every_series() {
    let line = |count: i32| {
        let x: Vec<f64> = (0..count).map(f64::from).collect();
        chart(Style::Lines, &["t", "a", "b"].map(|name| numbers(name, &x))).svg().unwrap()
    };
    assert!(line(100).contains("stroke-dasharray=\"7 3\"") && !line(8784).contains("dash"));
}

#[test]
fn log_scales_space_decades_evenly_and_leave_zero_out() {
    let columns = vec![numbers("x", &[0.0, 1.0, 10.0, 100.0]), numbers("y", &[1.0; 4])];
    let options = Options { log_x: true, log: true, ..Options::default() };
    let (scatter, warnings) = Chart::new(Style::Scatter, columns.clone(), options.clone()).unwrap();
    let drawn = scatter.terminal(80, false);
    let row = drawn.lines().find(|line| line.contains('*')).unwrap();
    let places: Vec<_> = row.match_indices('*').map(|(at, _)| at).collect();
    assert!(places.len() == 3 && (places[0] + places[2]).abs_diff(2 * places[1]) <= 1, "{drawn}");
    assert!(warnings[0].contains("1 of the 4 values of `x`, which is not above 0"));
    let columns =
        vec![columns[0].clone(), columns[1].clone(), numbers("z", &[0.0, 1e-9, 1e-5, 0.1])];
    let (heatmap, warnings) = Chart::new(Style::Heatmap, columns, options).unwrap();
    let drawn = heatmap.terminal(80, false);
    assert!(["·1e-9", "▒1e-5", "█0.1"].iter().all(|cell| drawn.contains(cell)), "{drawn}");
    assert_eq!(warnings.len(), 1);
}

#[test]
fn a_histogram_counts_each_value_once() {
    let bins = |values: &[f64], count, log| {
        let bins = Bins::new(values.to_vec(), count, log);
        (bins.labels().join(", "), bins.counts)
    };
    let dice = [1.0, 2.0, 2.0, 3.0, 3.0, 3.0];
    assert_eq!(bins(&dice, None, false), ("1, 2, 3".into(), vec![1.0, 2.0, 3.0]));
    assert_eq!(bins(&dice, Some(2), false), ("1 to 2, 2 to 3".into(), vec![1.0, 5.0]));
    let tenths: Vec<_> = (0..=10).map(|tenth| f64::from(tenth) / 10.0).collect();
    assert_eq!(bins(&tenths, Some(10), false).1, [1., 1., 1., 1., 1., 1., 1., 1., 1., 2.]);
    assert_eq!(
        bins(&tenths, None, false).0,
        "0 to 0.2, 0.2 to 0.4, 0.4 to 0.6, 0.6 to 0.8, 0.8 to 1"
    );
    let decades = [1.0, 9.0, 10.0, 500.0, 1000.0];
    assert_eq!(
        bins(&decades, Some(3), true),
        ("1 to 10, 10 to 100, 100 to 1000".into(), vec![2.0, 1.0, 2.0])
    );
    assert_eq!(bins(&[0.5; 3], None, false).1.iter().sum::<f64>(), 3.0);
}

#[test]
fn dates_get_ticks_from_the_calendar() {
    let ticks = |from: &str, to: &str| {
        let ends = [from, to].map(|text| calendar::position(Date::parse(text).unwrap()));
        let axis = calendar::axis(Range::of(ends.into_iter()).unwrap(), 7);
        axis.ticks.iter().map(|tick| &tick.label[..]).collect::<Vec<_>>().join(", ")
    };
    assert_eq!(ticks("2020-01-01", "2020-12-31"), "2020-01, 2020-04, 2020-07, 2020-10");
    assert_eq!(ticks("1999-06-01", "2021-01-01"), "2000, 2005, 2010, 2015, 2020");
    assert_eq!(ticks("2024-02-07", "2024-03-01"), "2024-02-12, 2024-02-19, 2024-02-26");
    assert_eq!(
        ticks("2024-02-28 17:00", "2024-02-29 04:00"),
        "2024-02-28 18:00, 21:00, 2024-02-29 00:00, 03:00"
    );
    assert_eq!(ticks("0001-01-01", "9999-12-31 23:59"), "2000, 4000, 6000, 8000");
}

fn awkward_column(rows: usize) -> impl Strategy<Value = Vec<f64>> {
    const ENDS: &[f64] =
        &[0.0, -0.0, 1.0, 1.0 - 1e-16, 5e-324, f64::MAX, f64::MIN, f64::INFINITY, f64::NAN];
    let close = (any::<f64>(), 0..60, vec(0..9_u8, rows)).prop_map(|(base, bits, steps)| {
        steps.iter().map(|&step| base * (1.0 + f64::from(step) * 0.5_f64.powi(bits))).collect()
    });
    prop_oneof![vec(any::<f64>(), rows), vec(select(ENDS), rows), vec(-9.0..9.0, rows), close]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_numbers_fit_the_page(
        style in select(&[Style::Lines, Style::Scatter, Style::Bars, Style::Histogram, Style::Heatmap][..]),
        columns in select(&[1, 2, 3, 70][..]).prop_flat_map(|rows| vec(awkward_column(rows), 2..4)),
        label in proptest::option::of("[a-z 泵]{0,50}"),
        (log_x, log_y) in any::<(bool, bool)>(),
        bins in proptest::option::of(1..200_usize),
        width in 40..110_usize,
    ) {
        let mut series: Vec<_> = columns.iter().map(|column| numbers("v MW", column)).collect();
        if let Some(label) = &label {
            series[0].values = Values::Labels((0..series[0].len()).map(|i| format!("{label}{i}")).collect());
            series[1].name.clone_from(label);
        }
        let options = Options { title: label, log_x, log_y, log: log_y, bins, ..Options::default() };
        if let Ok((chart, _)) = Chart::new(style, series, options) {
            let drawn = chart.terminal(width, false);
            prop_assert!(drawn.lines().all(|line| line.width() <= width), "{}", drawn);
            let svg = chart.svg().unwrap();
            let mut shapes = svg.lines().filter(|line| line.starts_with("<path"));
            prop_assert!(shapes.all(|line| !line.contains("NaN") && !line.contains("inf")));
        }
    }
}
