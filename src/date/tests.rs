use super::{Date, DateReading, Flaw};

#[test]
fn the_spellings_of_many_countries_give_one_moment() {
    let days = "2024-01-31|20240131|2024-031|2024-W05-3|2024/1/31|2024.01.31|2024. 01. 31.|2024年1月31日|\
        2024년 1월 31일|31.01.2024|31.1.2024|31. 1. 2024|31.01.2024 г.|31/01/2024|31-01-2024|1/31/2024|\
        31-Jan-2024|31JAN2024|Jan 31, 2024|Wednesday, January 31st, 2024|31. Januar 2024|\
        31 janv. 2024|31 de enero de 2024|31-gen-2024|2024-Jan-31";
    let times = "16:05|16:05:00|16:05:00.000|16:05:00,0|16.05|16.05.00|16h05|160500|4:05 PM|\
        04:05:00 pm|4:05\u{202f}p. m.|오후 4:05|16:05 Uhr|16:05Z|16:05 UTC|17:05+01:00|11:05-0500|\
        21:35 GMT+5:30|18:05:00+02";
    for day in days.split('|') {
        assert_eq!(Date::parse(day).map(|it| it.to_string()), Ok("2024-01-31".into()), "{day}");
        for text in times.split('|').map(|time| format!("{day} {time}")) {
            let read = Date::parse(&text).map(|it| it.to_string());
            assert_eq!(read, Ok("2024-01-31T16:05:00".into()), "{text}");
        }
    }
}

#[test]
fn the_ends_of_a_day_and_of_the_calendar_are_read() {
    for (text, moment) in [
        ("4/13/2024 12:05 AM", "2024-04-13T00:05:00"),
        ("4/13/2024 12:05 PM", "2024-04-13T12:05:00"),
        ("2024-02-28 24:00", "2024-02-29"),
        ("2024-01-01T00:30:00+01:00", "2023-12-31T23:30:00"),
        ("1969-12-31T23:59:59.25", "1969-12-31T23:59:59.25"),
        ("0001-01-01", "0001-01-01"),
        ("9999-12-31 23:59:59.999999", "9999-12-31T23:59:59.999999"),
        ("03/03/2024", "2024-03-03"),
    ] {
        assert_eq!(Date::parse(text).unwrap().to_string(), moment);
        assert_eq!(Date::parse(moment), Date::parse(text));
    }
}

#[test]
fn what_is_unclear_or_impossible_is_refused() {
    for (texts, flaw) in [
        (
            "2024-02-30|29.02.2023|1.31.2024|13/13/2024|31/04/2024|0000-01-01|9999-12-31 24:00",
            Flaw::NoSuchDay,
        ),
        ("2024-01-31 24:01|2024-01-31 9:60|2024-01-31 13:00 PM", Flaw::NoSuchTime),
        ("31.01.24|1/31/24|31-Jan-24", Flaw::ShortYear),
        ("01/02/2024|1-2-2024 16:05", Flaw::DayOrMonth),
        ("2024-01-31 16:05 EST", Flaw::NamedZone),
        (
            "|45322|2024-01|16:05:00|1 jui 2024|1 2 2024|2024-01-31-05:00|2024-01-31 16:05.5|2024-01-31 16:05-17:05",
            Flaw::NotADate,
        ),
    ] {
        texts.split('|').for_each(|text| assert_eq!(Date::parse(text), Err(flaw), "{text}"));
    }
    assert!(matches!(
        DateReading::of("13/1/2024"),
        Ok(DateReading::Telling { day_first: true, .. })
    ));
}
