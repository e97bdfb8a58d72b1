//! Units and dimensions. They exist only in types: a running script holds every number in base units.

use crate::limits;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// A unit that stands for a dimension of its own. A user's `m` is not the library's.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Base {
    /// Puts time last in a product, as in `MW h`.
    is_time: bool,
    name: Arc<str>,
    in_library: bool,
}

/// The units that an `h` turns into units of energy.
const POWERS: [&str; 4] = ["W", "kW", "MW", "GW"];

type Dimension = Vec<(Base, i32)>;

/// A size in base units. Kept as a fraction, so that `100 kW` is the very number that `0.1 MW` is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Scale {
    over: f64,
    under: f64,
}

impl Scale {
    const ONE: Self = Self { over: 1.0, under: 1.0 };

    fn of(size: f64) -> Self {
        let whole = |x: f64| ((x / x.round() - 1.0).abs() < 1e-14).then_some(x.round());
        match (whole(size), whole(size.recip())) {
            (None, Some(under)) => Self { over: 1.0, under },
            (over, _) => Self { over: over.unwrap_or(size), under: 1.0 },
        }
    }

    pub fn to_base(self, amount: f64) -> f64 {
        amount * self.over / self.under
    }

    /// Undoes `to_base`, and gives back the short decimal that was written where there is one.
    pub fn amount_of(self, base: f64) -> f64 {
        if self == Self::ONE {
            return base;
        }
        let amount = base * self.under / self.over;
        format!("{amount:.14e}")
            .parse()
            .ok()
            .filter(|&short| self.to_base(short) == base)
            .unwrap_or(amount)
    }
}

#[derive(Debug)]
pub struct NamedUnit {
    name: Arc<str>,
    scale: Scale,
    dimension: Dimension,
}

impl NamedUnit {
    pub fn base(name: Arc<str>, in_library: bool) -> Arc<Self> {
        Self::of_base(Base { is_time: in_library && &*name == "h", name, in_library })
    }

    fn of_base(base: Base) -> Arc<Self> {
        Arc::new(Self { name: base.name.clone(), scale: Scale::ONE, dimension: vec![(base, 1)] })
    }

    pub fn multiple(name: Arc<str>, size: f64, of: &Unit) -> Arc<Self> {
        Arc::new(Self { name, scale: Scale::of(size), dimension: of.dimension().to_vec() })
    }
}

/// Units by their names.
pub struct KnownUnits(pub(super) rustc_hash::FxHashMap<Arc<str>, Arc<NamedUnit>>);

impl KnownUnits {
    /// The unit that a file names. Takes `m3/h`-style spellings too, as spreadsheets have them.
    pub fn read(&self, written: &str) -> Option<Unit> {
        let written = written.trim();
        if ["-", "1"].contains(&written) {
            return Some(Unit::Plain);
        }
        let spelled = written.strip_prefix("1/").map_or(written.into(), |rest| format!("/{rest}"));
        let respellings = [("/", " per "), ("²", "^2"), ("³", "^3"), ("m3", "m^3"), ("m2", "m^2")];
        let spelled = respellings.iter().fold(spelled, |text, (from, to)| text.replace(from, to));
        [written, spelled.trim()].into_iter().find_map(|text| {
            let factors = crate::syntax::parse_unit(text)?.factors.into_iter();
            let factors =
                factors.map(|(name, power)| Some((self.0.get(&name.text)?.clone(), power)));
            Some(Unit::new(factors.collect::<Option<_>>()?)).filter(Unit::is_moderate)
        })
    }
}

type Factor = (Arc<NamedUnit>, i32);
type Factors = Vec<Factor>;

#[derive(Debug)]
pub struct Compound {
    factors: Factors,
    dimension: Dimension,
    /// Whether `as` chose it.
    pinned: bool,
    marker: Option<Marker>,
}

/// What a plain number stands for, where two such are easily confused. It lasts through sums, but
/// not through products, which may be just the conversion that was needed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Marker {
    StepCount,
    TimePerTime,
}

/// A dimension, and how to show it.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Default)]
pub enum Unit {
    /// That of a bare `0` or `inf`, which fit every dimension.
    #[default]
    Any,
    Plain,
    Of(Arc<Compound>),
}

impl Unit {
    pub fn hours(power: i32) -> Self {
        Self::new(vec![(NamedUnit::base("h".into(), true), power)])
    }

    pub fn new(factors: Factors) -> Self {
        let mut dimension = Dimension::new();
        for (unit, power) in &factors {
            for (base, exponent) in &unit.dimension {
                let exponent = exponent.saturating_mul(*power);
                match dimension.iter_mut().find(|(known, _)| known == base) {
                    Some((_, total)) => *total = total.saturating_add(exponent),
                    None => dimension.push((base.clone(), exponent)),
                }
            }
        }
        dimension.retain(|(_, exponent)| *exponent != 0);
        dimension.sort();
        if factors.is_empty() {
            Self::Plain
        } else {
            Self::Of(Arc::new(Compound { factors, dimension, pinned: false, marker: None }))
        }
    }

    /// A plain number with a marker.
    pub fn marked(marker: Marker) -> Self {
        let (factors, dimension) = (Factors::new(), Dimension::new());
        Self::Of(Arc::new(Compound { factors, dimension, pinned: false, marker: Some(marker) }))
    }

    pub fn marker(&self) -> Option<Marker> {
        if let Self::Of(compound) = self { compound.marker } else { None }
    }

    /// The unit of a number that is written in this one: none, if the dimensions cancel.
    pub fn as_written(&self) -> Self {
        match self.time_part() {
            _ if !self.is_plain() => self.clone(),
            Some(_) => Self::marked(Marker::TimePerTime),
            None => Self::Plain,
        }
    }

    fn factors(&self) -> &[Factor] {
        if let Self::Of(compound) = self { &compound.factors } else { &[] }
    }

    pub fn names(&self) -> impl Iterator<Item = Arc<str>> {
        self.factors().iter().map(|(unit, _)| unit.name.clone())
    }

    fn dimension(&self) -> &[(Base, i32)] {
        if let Self::Of(compound) = self { &compound.dimension } else { &[] }
    }

    pub fn is_plain(&self) -> bool {
        self.dimension().is_empty()
    }

    pub fn fits(&self, other: &Self) -> bool {
        *self == Self::Any || *other == Self::Any || self.dimension() == other.dimension()
    }

    /// The unit of a sum, which is shown as its first term is.
    pub fn join(&self, other: &Self) -> Option<Self> {
        if self.marker().is_some() && *other == Self::Plain {
            return Some(Self::Plain);
        }
        self.fits(other).then(|| if *self == Self::Any { other } else { self }.clone())
    }

    pub fn scale(&self) -> Scale {
        self.factors().iter().fold(Scale::ONE, |total, (unit, power)| {
            let Scale { over, under } = unit.scale;
            let (over, under) = if *power < 0 { (under, over) } else { (over, under) };
            let raised = |x: f64| libm::pow(x, power.abs().into());
            Scale { over: total.over * raised(over), under: total.under * raised(under) }
        })
    }

    /// Whether its powers and its size stay within what numbers can hold.
    pub fn is_moderate(&self) -> bool {
        let mut powers =
            self.factors().iter().map(|f| f.1).chain(self.dimension().iter().map(|d| d.1));
        let Scale { over, under } = self.scale();
        powers.all(|power| power.abs_diff(0) <= limits::UNIT_POWER as u32)
            && [over, under].iter().all(|part| (1e-100..1e100).contains(part))
    }

    pub fn times(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self.marker().is_some() => return Self::Plain.times(other),
            _ if other.marker().is_some() => return self.times(&Self::Plain),
            (Self::Of(_), Self::Of(_)) => {}
            (Self::Of(_), _) | (Self::Any, Self::Plain) => return self.clone(),
            _ => return other.clone(),
        }
        let mut factors = Factors::new();
        for (unit, power) in
            &self.factors().iter().chain(other.factors()).flat_map(split_energy).collect::<Vec<_>>()
        {
            match factors.iter_mut().find(|(known, _)| known.dimension == unit.dimension) {
                Some((_, total)) => *total += power,
                None => factors.push((unit.clone(), *power)),
            }
        }
        factors.retain(|(unit, power)| *power != 0 && !unit.dimension.is_empty());
        let product = Self::new(factors);
        // `MWh per h` reads better as `MW`.
        if product.factors().len() > product.dimension().len() {
            product.in_base_units()
        } else {
            product
        }
    }

    /// `None` if a dimension's power would not be whole.
    pub fn raised(&self, exponent: f64) -> Option<Self> {
        let raise = |unit: &Self| {
            let factor = |(unit, power): &Factor| {
                let power = f64::from(*power) * exponent;
                ((power - power.round()).abs() < 1e-9).then(|| (unit.clone(), power.round() as i32))
            };
            let factors: Factors = unit.factors().iter().map(factor).collect::<Option<_>>()?;
            Some(Self::new(factors.into_iter().filter(|(_, power)| *power != 0).collect()))
        };
        raise(self).or_else(|| raise(&self.in_base_units()))
    }

    pub fn inverse(&self) -> Self {
        Self::new(self.factors().iter().map(|(unit, power)| (unit.clone(), -power)).collect())
    }

    pub fn pinned(&self) -> Self {
        let (factors, dimension) = (self.factors().to_vec(), self.dimension().to_vec());
        Self::Of(Arc::new(Compound { factors, dimension, pinned: true, marker: None }))
    }

    fn in_base_units(&self) -> Self {
        let factor = |(base, power): &(Base, i32)| (NamedUnit::of_base(base.clone()), *power);
        Self::new(self.dimension().iter().map(factor).collect())
    }

    /// The unit in JSON: one for each dimension, unless `as` chose another.
    pub fn fixed(&self) -> Self {
        if matches!(self, Self::Of(compound) if compound.pinned) {
            self.clone()
        } else {
            self.in_base_units()
        }
    }

    /// The unit of time that it mentions, as `yr` in `per yr`.
    pub fn time_part(&self) -> Option<Self> {
        let is_time = |unit: &NamedUnit| matches!(&unit.dimension[..], [(base, 1)] if base.is_time);
        let (unit, _) = self.factors().iter().find(|(unit, _)| is_time(unit))?;
        Some(Self::new(vec![(unit.clone(), 1)]))
    }

    /// `None` for a number that is shown bare.
    pub fn label(&self) -> Option<String> {
        (!self.factors().is_empty()).then(|| self.to_string())
    }
}

/// `kWh` as `kW h`, so that dividing it by a time leaves `kW`.
fn split_energy((unit, power): &Factor) -> Factors {
    match (unit.name.strip_suffix('h'), &unit.dimension[..]) {
        (Some(name), [watts, (time, 1)]) if POWERS.contains(&name) && time.is_time => {
            let watts =
                NamedUnit { name: name.into(), scale: unit.scale, dimension: vec![watts.clone()] };
            vec![(Arc::new(watts), *power), (NamedUnit::of_base(time.clone()), *power)]
        }
        _ => vec![(unit.clone(), *power)],
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let word = |name: &str, power: i32| {
            let per = if power < 0 { "per " } else { "" };
            if power.abs() == 1 {
                format!("{per}{name}")
            } else {
                format!("{per}{name}^{}", power.abs())
            }
        };
        let mut factors = self.factors().to_vec();
        factors
            .sort_by_key(|(unit, power)| (*power < 0, unit.dimension.iter().all(|d| d.0.is_time)));
        let mut words: Vec<_> =
            factors.iter().map(|(unit, power)| word(&unit.name, *power)).collect();
        if let [power, hours, ..] = &mut words[..]
            && POWERS.contains(&power.as_str())
            && hours == "h"
        {
            power.push('h');
            words.remove(1);
        }
        out.write_str(&words.join(" "))
    }
}

impl PartialEq for Compound {
    fn eq(&self, other: &Self) -> bool {
        let same =
            |(a, b): (&Factor, &Factor)| (&a.0.name, a.0.scale, a.1) == (&b.0.name, b.0.scale, b.1);
        (self.pinned, self.marker, &self.dimension, self.factors.len())
            == (other.pinned, other.marker, &other.dimension, other.factors.len())
            && self.factors.iter().zip(&other.factors).all(same)
    }
}

impl Eq for Compound {}

impl Hash for Compound {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.dimension.hash(state);
    }
}
