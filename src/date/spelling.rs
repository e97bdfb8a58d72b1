//! Reads a date as ISO 8601 or the spreadsheets of many countries write it, and never guesses.
//!
//! jiff reads one known format at a time. A log's format is not known, so the text is cut into
//! numbers and words here, and jiff then judges the day and the time.

use super::Date;
use jiff::civil::{self, ISOWeekDate, Time, Weekday};

/// What a text says, before the order of its day and month is settled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DateReading {
    Clear(Date),
    /// `31/01/2024` can be read in one order only, which tells that of its column.
    Telling {
        date: Date,
        day_first: bool,
    },
    /// `01/02/2024`.
    Unclear {
        day_first: Date,
        month_first: Date,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flaw {
    NotADate,
    NoSuchDay,
    NoSuchTime,
    ShortYear,
    DayOrMonth,
    NamedZone,
}

impl Flaw {
    /// Follows the text in a sentence.
    pub fn complaint(self) -> &'static str {
        match self {
            Self::NotADate => "is not a date",
            Self::NoSuchDay => "is not a day of the calendar",
            Self::NoSuchTime => "has a time of day that does not exist",
            Self::ShortYear => "has a year of two digits, which leaves the date unclear",
            Self::DayOrMonth => "could have the day or the month first",
            Self::NamedZone => "ends in a word that is not understood, such as a time zone's name",
        }
    }

    pub fn help(self) -> &'static str {
        match self {
            Self::NotADate | Self::DayOrMonth => {
                "write it as in `2024-01-31` or `2024-01-31 16:05`"
            }
            Self::NoSuchDay => "correct the day or the month; with dots, the day is first",
            Self::NoSuchTime => {
                "a time of day runs from 00:00 to 24:00, or from 12:00 AM to 11:59 PM"
            }
            Self::ShortYear => {
                "give the year four digits; in a spreadsheet, choose the format `yyyy-mm-dd`"
            }
            Self::NamedZone => "leave it out, or write the zone's offset, as in `16:05+01:00`",
        }
    }
}

/// In English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
/// Three letters or more will do, if they fit one month only.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mär mars marzo março maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro desember",
];

/// Words that add nothing to a date.
const FILLERS: &str = "t at um à kl klo uhr h de of st nd rd th er г 年 月 日 년 월 일 \
    mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday \
    montag dienstag mittwoch donnerstag freitag samstag sonntag \
    lundi mardi mercredi jeudi vendredi samedi dimanche \
    lunes martes miércoles jueves viernes sábado domingo";

/// A run of digits or of letters, with the last mark before it.
#[derive(Clone, Copy)]
struct DateToken<'t> {
    text: &'t str,
    mark: Option<char>,
}

impl DateToken<'_> {
    fn is_number(&self) -> bool {
        self.text.starts_with(|first: char| first.is_ascii_digit())
    }

    /// Its value, if it has as many digits as one of `lengths`.
    fn number(&self, lengths: &[usize]) -> Option<i16> {
        self.text.parse().ok().filter(|_| lengths.contains(&self.text.len()))
    }

    fn month(&self) -> Option<i16> {
        let fits = |names: &str| names.split(' ').any(|name| name.starts_with(self.text));
        let mut fitting =
            (1..).zip(MONTHS).filter(|(_, names)| self.text.len() >= 3 && fits(names));
        fitting.next().filter(|_| fitting.next().is_none()).map(|(month, _)| month)
    }
}

fn tokens(text: &str) -> Result<Vec<DateToken<'_>>, Flaw> {
    let (mut tokens, mut mark, mut rest) = (Vec::new(), None, text);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '0'..='9' => rest.find(|next: char| !next.is_ascii_digit()),
            _ if first.is_alphabetic() => rest.find(|next: char| !next.is_alphabetic()),
            _ if first.is_whitespace() || "-+/.,:".contains(first) => {
                mark = if first.is_whitespace() { mark } else { Some(first) };
                rest = &rest[first.len_utf8()..];
                continue;
            }
            _ => return Err(Flaw::NotADate),
        };
        let text;
        (text, rest) = rest.split_at(length.unwrap_or(rest.len()));
        let token = DateToken { text, mark: mark.take() };
        if token.is_number() || !FILLERS.split(' ').any(|filler| filler == text) {
            tokens.push(token);
        } else if text == "h" {
            mark = Some(':');
        }
    }
    Ok(tokens)
}

fn day(year: i16, month: i16, day: i16) -> Result<civil::Date, Flaw> {
    civil::Date::new(year, month as i8, day as i8).map_err(|_| Flaw::NoSuchDay)
}

impl DateReading {
    pub fn of(text: &str) -> Result<Self, Flaw> {
        let text = text.to_lowercase().replace('−', "-");
        let tokens = tokens(&text)?;
        let moment = |day: civil::Date, rest: &[DateToken]| {
            let midnight = Date::from_civil(day.into()).ok_or(Flaw::NoSuchDay)?;
            Date::from_unix_micros(midnight.0 + micros_of_day(rest)?).ok_or(Flaw::NoSuchDay)
        };
        if let Some((day, rest)) = iso_day(&tokens) {
            return moment(day?, rest).map(Self::Clear);
        }
        let [a, b, c, rest @ ..] = &tokens[..] else { return Err(Flaw::NotADate) };
        let [first, second, third] = [a, b, c].map(|token| token.number(&[1, 2]));
        if let (Some(year), Some(month), Some(of_month)) =
            (a.number(&[4]), second.or_else(|| b.month()), third)
        {
            return moment(day(year, month, of_month)?, rest).map(Self::Clear);
        }
        let year =
            c.number(&[4]).ok_or(if third.is_some() { Flaw::ShortYear } else { Flaw::NotADate });
        let clear = |month, of_month| moment(day(year?, month, of_month)?, rest).map(Self::Clear);
        match (first, second, b.mark) {
            (Some(of_month), None, _) => clear(b.month().ok_or(Flaw::NotADate)?, of_month),
            (None, Some(of_month), _) => clear(a.month().ok_or(Flaw::NotADate)?, of_month),
            _ if b.mark != c.mark => Err(Flaw::NotADate),
            (Some(of_month), Some(month), Some('.')) => clear(month, of_month),
            (Some(first), Some(second), Some('/' | '-')) if first == second => clear(first, first),
            (Some(first), Some(second), Some('/' | '-')) => {
                match (day(year?, second, first), day(year?, first, second)) {
                    (Ok(one), Ok(other)) => Ok(Self::Unclear {
                        day_first: moment(one, rest)?,
                        month_first: moment(other, rest)?,
                    }),
                    (Ok(day), _) => Ok(Self::Telling { date: moment(day, rest)?, day_first: true }),
                    (_, day) => Ok(Self::Telling { date: moment(day?, rest)?, day_first: false }),
                }
            }
            _ => Err(Flaw::NotADate),
        }
    }
}

/// ISO 8601's other forms of a day: `20240131`, `2024-031` and `2024-W05-3`.
fn iso_day<'p, 't>(
    tokens: &'p [DateToken<'t>],
) -> Option<(Result<civil::Date, Flaw>, &'p [DateToken<'t>])> {
    Some(match tokens {
        [whole, rest @ ..] if whole.is_number() && whole.text.len() == 8 => {
            let part = |from: usize, to: usize| whole.text[from..to].parse().ok();
            // Other years would take `01022012` for the year 102.
            let year = part(0, 4).filter(|year| *year >= 1600)?;
            (day(year, part(4, 6)?, part(6, 8)?), rest)
        }
        [year, DateToken { text: "w", .. }, week, weekday, rest @ ..] => {
            let weekday = Weekday::from_monday_one_offset(weekday.number(&[1])? as i8).ok()?;
            let found = ISOWeekDate::new(year.number(&[4])?, week.number(&[2])? as i8, weekday);
            (found.map(|it| it.date()).map_err(|_| Flaw::NoSuchDay), rest)
        }
        [year, ordinal @ DateToken { mark: Some('-'), .. }, rest @ ..] => {
            let first = day(year.number(&[4])?, 1, 1).ok()?;
            let found = first.with().day_of_year(ordinal.number(&[3])?).build();
            (found.map_err(|_| Flaw::NoSuchDay), rest)
        }
        _ => return None,
    })
}

/// Whether it says that the time is after noon, and what follows.
fn half_of_day<'p, 't>(tokens: &'p [DateToken<'t>]) -> (Option<bool>, &'p [DateToken<'t>]) {
    match tokens {
        [DateToken { text: half @ ("a" | "p"), .. }, DateToken { text: "m", .. }, rest @ ..] => {
            (Some(*half == "p"), rest)
        }
        [DateToken { text: "am" | "上午" | "오전", .. }, rest @ ..] => (Some(false), rest),
        [DateToken { text: "pm" | "下午" | "오후", .. }, rest @ ..] => (Some(true), rest),
        _ => (None, tokens),
    }
}

/// From the day's start in UTC, so an offset can take it below 0.
fn micros_of_day(tokens: &[DateToken]) -> Result<i64, Flaw> {
    let (half_before, mut rest) = half_of_day(tokens);
    // Hours, minutes and seconds, as far as they are given.
    let mut clock = Vec::new();
    let divider =
        rest.get(1).and_then(|minutes| minutes.mark).filter(|it| ":.".contains(*it)).or(Some(':'));
    while let [token, more @ ..] = rest
        && token.is_number()
        && clock.len() < 3
        && (clock.is_empty() || token.mark == divider)
    {
        match (clock.is_empty(), token.text.len()) {
            (true, 1) | (_, 2) => clock.extend(token.number(&[1, 2])),
            (true, 4 | 6) => clock.extend(pairs(token.text)),
            _ => return Err(Flaw::NotADate),
        }
        rest = more;
    }
    let mut fraction = 0.0;
    if let [digits @ DateToken { mark: Some('.' | ','), .. }, more @ ..] = rest
        && digits.is_number()
        && clock.len() == 3
    {
        fraction = format!("0.{}", digits.text).parse().map_err(|_| Flaw::NotADate)?;
        rest = more;
    }
    let (half_after, rest) = half_of_day(rest);
    let half = half_before.or(half_after);
    // In `2024-01-31-05:00` the end could be an offset as well as a time.
    let is_signed = matches!(tokens.first(), Some(DateToken { mark: Some('+' | '-'), .. }));
    if is_signed || (clock.is_empty() && half.is_some()) {
        return Err(Flaw::NotADate);
    }
    clock.resize(3, 0);
    let hour = match half {
        Some(_) if !(1..=12).contains(&clock[0]) => return Err(Flaw::NoSuchTime),
        Some(afternoon) => clock[0] % 12 + if afternoon { 12 } else { 0 },
        None => clock[0],
    };
    // Load series often call the day's last hour 24:00.
    let is_end_of_day = (hour, clock[1], clock[2], fraction) == (24, 0, 0, 0.0);
    if !is_end_of_day && Time::new(hour as i8, clock[1] as i8, clock[2] as i8, 0).is_err() {
        return Err(Flaw::NoSuchTime);
    }
    let minutes = i64::from(hour) * 60 + i64::from(clock[1]) - offset_in_minutes(rest)?;
    Ok((minutes * 60 + i64::from(clock[2])) * 1_000_000 + f64::round(fraction * 1e6) as i64)
}

fn pairs(digits: &str) -> impl Iterator<Item = i16> {
    digits.as_bytes().chunks(2).map(|pair| i16::from((pair[0] - b'0') * 10 + (pair[1] - b'0')))
}

fn offset_in_minutes(tokens: &[DateToken]) -> Result<i64, Flaw> {
    let (sign, hours, minutes) = match tokens {
        [] | [DateToken { text: "z", .. }] => return Ok(0),
        [DateToken { text: "utc" | "gmt", .. }, rest @ ..] if rest.len() < 3 => {
            return offset_in_minutes(rest);
        }
        [word, ..] if !word.is_number() => return Err(Flaw::NamedZone),
        [both] if let Some(digits) = both.number(&[4]) => {
            (both.mark, Some(digits / 100), Some(digits % 100))
        }
        [hours] => (hours.mark, hours.number(&[1, 2]), Some(0)),
        [hours, minutes @ DateToken { mark: Some(':'), .. }] => {
            (hours.mark, hours.number(&[1, 2]), minutes.number(&[2]))
        }
        _ => return Err(Flaw::NotADate),
    };
    // The zones in use lie from -12:00 to +14:00.
    match (sign, hours, minutes) {
        (Some('+'), Some(hours @ 0..=14), Some(minutes @ 0..60)) => {
            Ok((hours * 60 + minutes).into())
        }
        (Some('-'), Some(hours @ 0..=12), Some(minutes @ 0..60)) => {
            Ok((-hours * 60 - minutes).into())
        }
        _ => Err(Flaw::NotADate),
    }
}
