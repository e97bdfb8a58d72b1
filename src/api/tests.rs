use crate::{Column, Param, Session, Value};

fn quantity(amount: f64, unit: &str) -> Value {
    Value::Quantity(amount, unit.into())
}

fn eval(session: &mut Session, expression: &str) -> Value {
    session.eval(expression).unwrap().value
}

fn fleet(sizes: Column) -> Value {
    Value::Table(vec![
        ("size".into(), sizes),
        ("name".into(), Column::Texts(vec!["a\" + {x}".into(), "é".into()])),
        ("built".into(), Column::Dates(vec![0, 86_400_000_001])),
        ("spare".into(), Column::Bools(vec![true, false])),
        (
            "steps".into(),
            Column::Values(vec![Value::List(vec![]), Value::List(vec![Value::Number(2.0)])]),
        ),
    ])
}

#[test]
fn a_table_goes_in_as_data_and_comes_out_in_the_fixed_units() {
    let mut session = Session::new();
    session
        .set("fleet", fleet(Column::Quantities(vec![100.0, f64::INFINITY], "kW".into())))
        .unwrap();
    let in_megawatts = fleet(Column::Quantities(vec![0.1, f64::INFINITY], "MW".into()));
    assert_eq!(eval(&mut session, "fleet"), in_megawatts);
    assert_eq!(eval(&mut session, "fleet[0].size as kW"), quantity(100.0, "kW"));
    assert_eq!(eval(&mut session, "fleet[1].built.day"), Value::Number(2.0));
}

#[test]
fn a_supplied_value_is_a_param_that_its_dependents_follow() {
    let mut session = Session::new();
    session.execute("unit shift = 8 h").unwrap();
    session.set("n", Value::Number(2.0)).unwrap();
    session.set("wait", quantity(3.0, "shift")).unwrap();
    session.execute("let total = n * wait\nlet area = (2 m) ^ n").unwrap();
    assert_eq!(eval(&mut session, "what_if(total, {wait: 1 h})"), quantity(2.0, "h"));
    session.set("n", Value::Number(3.0)).unwrap();
    assert_eq!(eval(&mut session, "area"), quantity(8.0, "m^3"));
    session.execute("unit shift = 12 h").unwrap();
    assert_eq!(eval(&mut session, "total"), quantity(108.0, "h"));
    assert_eq!(session.convert(1.5, "d", "shift").unwrap(), 3.0);
    assert_eq!(session.convert(1.5, "d", "MW").unwrap_err().first().code(), "E204");
}

#[test]
fn a_bad_value_is_refused_at_its_place_and_changes_nothing() {
    let mut session = Session::new();
    session.execute("let x = 1 MW\nlet twice = x + x + 0 MW").unwrap();
    let deep = (0..40).fold(Value::Bool(true), |inner, _| Value::List(vec![inner]));
    let twice = vec![("a".to_owned(), Value::Bool(true)); 2];
    for (name, value, words) in [
        ("x", fleet(Column::Numbers(vec![1.0, f64::NAN])), "`x[1].size` is missing"),
        ("x", fleet(Column::Numbers(vec![1.0])), "2 rows in `name`, but 1 row in `size`"),
        ("x", Value::List(vec![quantity(1.0, "h"), quantity(1.0, "MW")]), "of one type"),
        ("x", quantity(1.0, "MW\nprint 1"), "is not a known unit"),
        ("x", quantity(1.0, "h"), "would break `twice`"),
        ("x", Value::Record(vec![("a: 1, b".into(), Value::Bool(true))]), "is not a name"),
        ("x", Value::Record(twice), "twice"),
        ("x", Value::Date(i64::MIN), "outside the years"),
        ("x", deep, "deep"),
        ("y = 2\nlet z", Value::Bool(true), "cannot be a name"),
    ] {
        let error = session.set(name, value).unwrap_err();
        assert!(error.first().render().contains(words), "{words}: {error}");
        assert_eq!(eval(&mut session, "twice"), quantity(2.0, "MW"));
        assert_eq!(session.names(), ["x", "twice"]);
    }
    assert_eq!(session.eval("let y = 2").unwrap_err().first().code(), "E101");
}

const PLANT: &str = "use \"parts.msw\"\nparam flow = 1 MW\nparam gap = 0 MW\nparam spare = 1 kW\n\
                     data rows from \"rows.csv\" { n: number, size: MW = gap }\n\
                     let total = scaled(sum(rows.size) + flow + spare)\nprint 1\nassert false";

fn with_plant() -> (Session, tempfile::TempDir) {
    let (mut session, folder) = (Session::new(), tempfile::tempdir().unwrap());
    let files = [
        ("plant.msw", PLANT),
        ("parts.msw", "fn scaled(x) = 2 * x"),
        ("rows.csv", "n,size\n1,30\n2,\n"),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let params = [
        ("flow", Param::Expression("2 * 2 MW".into())),
        ("spare", Param::Value(quantity(0.5, "GW"))),
    ];
    session.load(folder.path().join("plant.msw"), params).unwrap();
    (session, folder)
}

#[test]
fn a_load_replaces_params_of_that_script_alone() {
    let (mut session, folder) = with_plant();
    let path = folder.path().join("plant.msw");
    assert_eq!(eval(&mut session, "total"), quantity(1068.0, "MW"));
    for (name, code) in [("flw", "E209"), ("flow", "E204")] {
        let error = session.load(&path, [(name, Param::Value(Value::Number(1.0)))]).unwrap_err();
        assert_eq!(error.first().code(), code);
    }
    session.execute("param flow = 5 MW").unwrap();
    assert_eq!(eval(&mut session, "total"), quantity(1070.0, "MW"));
    session.load(&path, []).unwrap();
    assert_eq!(eval(&mut session, "flow + spare"), quantity(1.001, "MW"));
}

#[test]
fn a_snapshot_needs_no_file_and_damage_to_it_is_an_error() {
    let (mut session, folder) = with_plant();
    session.set("fleet", fleet(Column::Quantities(vec![0.1, f64::INFINITY], "kW".into()))).unwrap();
    session.set("gap", quantity(1.0, "MW")).unwrap();
    let bytes = session.snapshot();
    drop(folder);
    let mut restored = Session::restore(&Session::restore(&bytes).unwrap().snapshot()).unwrap();
    assert_eq!(eval(&mut restored, "total"), quantity(1070.0, "MW"));
    assert_eq!(eval(&mut restored, "fleet"), eval(&mut session, "fleet"));
    restored.set("gap", quantity(2.0, "MW")).unwrap();
    assert_eq!(eval(&mut restored, "what_if(total, {flow: 0 MW})"), quantity(1064.0, "MW"));
    let error = restored.set("flow", Value::Bool(true)).unwrap_err();
    assert!(error.first().file().ends_with("plant.msw") && error.first().start().0 == 6, "{error}");
    for cut in (0..bytes.len()).step_by(37) {
        assert_eq!(Session::restore(&bytes[..cut]).err().unwrap().first().code(), "E501");
    }
}

#[test]
fn a_stored_snapshot_still_opens() {
    let mut session =
        Session::restore(include_bytes!("../../tests/stored/0.2/session.snapshot")).unwrap();
    assert_eq!(eval(&mut session, "total"), quantity(1068.0, "MW"));
    assert_eq!(eval(&mut session, "fleet"), fleet(Column::Numbers(vec![0.1, f64::INFINITY])));
}

#[test]
fn a_stopped_call_changes_nothing_and_the_next_one_runs() {
    let mut session = Session::new();
    let stopper = session.stopper();
    let endless = "let kept = 1\nproblem p { var x in array(20, real(-5, 5)), minimize a = x[0], minimize b = sum(x ^ 2) }\n\
                   print pareto(p, method: \"nsga2\", population: 8, generations: 1e9)";
    let error = std::thread::scope(|scope| {
        let call = scope.spawn(|| session.execute(endless));
        while !call.is_finished() {
            std::thread::sleep(std::time::Duration::from_millis(5));
            stopper.stop();
        }
        call.join().unwrap().unwrap_err()
    });
    assert_eq!((error.first().code(), session.names().len()), ("E404", 0));
    assert_eq!(eval(&mut session, "sum(1..4)"), Value::Number(10.0));
}
