//! Grammar-based fuzzing: turns any bytes into a script that parses, and mostly has sound types.
//!
//! Random text seldom gets past the parser, so it leaves the checker untried. Here each byte picks
//! a rule. In a rule, `$T` is a hole for an expression of the sort `T`. A new form of the language
//! needs a line below; a new built-in is called through its signature without one.

use crate::builtins;
use crate::check::signature::Shape;

/// The binders in the rules use these names too, so every name in a rule is always in scope.
const PRELUDE: &str =
    "param n = 2\nparam a = 0.9\nparam t = 20 h\nparam w = 10 MW\nlet i = 1\nlet x = 1 h\n";

/// For each sort, its rules. The first has no hole, so that an expression ends with its bytes.
#[rustfmt::skip]
pub const SORTS: &[(char, &[&str])] = &[
    // A count
    ('C', &["n", "i", "0", "3", "len($L)", "$D.month", "smallest(i in integer(1, 9) if i > $N)", "what_if(n + $C, {n: $C})"]),
    // A probability
    ('P', &[
        "a", "0", "1", "95%", "1 - $P", "availability($K, at: $T)", "unavailability($K, demand: $W)", "reliability($K, at: $T)",
        "mean_availability($K, over: $T)", "mean_unavailability($K, over: $T)", "unreliability($K, at: $T, precision: $P, seed: $C)",
        "what_if(a * $P, {a: $P})",
    ]),
    // A plain number
    ('N', &[
        "1.5", "inf", "1e-300", "$C", "$P", "-$N", "$N + $N", "$N ^ $N", "$T / $T", "sin($N)", "ln1p($N)", "round($N, digits: $C)",
        "if $B then $N else $N", "sum([$N for i in 1..$C if $B])", "lole($K, $L)", "lolf($K, $L)",
        "sensitivity(a * $N, by: $P)[0].elasticity",
    ]),
    // A time
    ('T', &[
        "t", "x", "1 yr", "0 h", "$N * $T", "$T + $T", "$T as d", "$D - $D", "mttf($K)", "lole($K, $L, step: $T)", "mean($Q)", "quantile($Q, $P)",
        "max([$T for x in [$T, $T]])", "what_if(t + $T, {t: $T})", "what_if(t * n + $T, {t: $T, n: $C})",
        "extremes(t + $T, {t: real($T, $T)}).low", "extremes(t * n + $T, {t: [real(0 h, $T)], n: integer(1, $C)})[0].high",
        "uncertainty(t + $T, {t: $Q}, runs: 8).p95", "largest(x in real(0 h, $T) if x < $T or $B)",
    ]),
    // A rate
    ('R', &["2 per yr", "0 per h", "1 / $T", "$N * $R", "frequency($K)", "frequency($K, over: $T)", "transitions($M)[0].frequency"]),
    // A power
    ('W', &[
        "w", "0 MW", "500 kW", "$N * $W", "$W + $W", "$L[$C]", "sd($L)", "expected_performance($K)", "{p: $W, q: $A}.p",
        "what_if(w + $W, {w: $W})",
    ]),
    // A list of powers
    ('L', &[
        "[5, 15] MW", "[$W, $W]", "$L + $W", "[$W for i in 1..$C]", "cumsum($L)", "unique($L)", "chunks($L, $C)[0]",
        "clamp($L, low: $W)", "sort($L, descending: $B)", "sample(normal($W, 1 MW), $C)",
    ]),
    ('B', &["true", "$N < $N", "$T == $T", "$D >= $D", "$B and not $B", "contains($L, $W)", "near($L, $L)"]),
    ('X', &["\"pump\"", "\"{$A} and {$T}\"", "if $B then $X else $X"]),
    ('D', &["date(\"2024-01-31 16:05\")", "$D + $T", "max($D, $D)"]),
    // A random time
    ('Q', &["lognormal(20 h, 0.4)", "weibull($T, $N)", "gamma($T, $N)", "exponential($T)", "$N * $Q + $T", "mixture([$Q, $Q], [a, 1 - a])"]),
    // A component
    ('M', &[
        "repairable(w, mttf: 900 h, mttr: t)", "two_state($W, $P)", "repairable($W, mttf: $T, mttr: $T)",
        "component { weights: [$W, 0 MW], probabilities: [a, 1 - a] }",
        "component { states: [up, down], weights: [$W, 0 MW], up -> down: $R * (1 + time / 1 yr), down -> up: $R }",
        "component { states: [up, down], weights: [$W, 0 MW], up -> down: after($Q), down -> up: after($T) }",
        "component { states: [up, down], weights: [$W, 0 MW], up -> down: $R, down -> up: every($T, first: $T) }",
        "component { states: [up, worn, down], weights: [w, $W, 0 MW], up -> {worn: a, down: 1 - a}: $R, worn -> worn: after($T), down -> {up: $P, worn: 0.1}: after($Q) }",
    ]),
    // A block
    ('K', &[
        "repairable(w, mttf: 900 h, mttr: t)", "$M", "$C of $M", "series([$K, $K])", "parallel([$K for i in 1..$C])",
        "system { components: [$K, $M], demand: $W, at_least: $C }", "what_if(parallel([two_state(w, 1), $K]), {w: $W})",
        "system { components: [$C of $M], crews: $C, halt_when_down: $B, floor: $W }",
        "shared($X, $K)", "needs($K, $K)", "series([needs($K, [shared(\"bus\", $M)]), shared(\"bus\", $M)])",
        "network([{from: 1, to: 2, link: $K}, {from: 2, to: 3, link: $K}, {from: i, to: 3, link: $K}], source: 1, sink: [3], directed: $B)",
        "system { components: [$M], standby: [$C of $M, needs($M, $K)], idle_wear: $P, start_failure: $P, demand: $W }",
    ]),
    // A statement. `@` is a new name, and `@T` one that later holes of the sort `T` may use.
    ('S', &[
        "print n", "print $A", "assert $B", "let @T = $T", "let @W = $W", "let @N = $N", "let @K = $K", "let @L = $L",
        "param @T = $T", "param @Q = $Q", "unit @ = 8 h * n",
        "fn @(x, i = $C) = $T\nlet @T = %($T)",
        "fn @(i: number) = $K\nlet @K = %($C)",
        "system @(i) { components: [i of $M], demand: $W }\nlet @K = %($C)",
        "problem @ { var i in integer(1, 3), let x = $T, minimize y = $N, require $B }\nlet @T = solve(%).x",
        "problem @(x) { var i in one_of([1, $C]), maximize y = $P, minimize z = $T }\nprint pareto(%($T))",
        "data @ from \"absent{n}.csv\" (missing: [$X], skip_missing: $B, day_first: $B) { d: date = $D, p: [MW] from \"*\" = $W }\nlet @L = %[0].p",
    ]),
];

/// The sorts that `$A` chooses among.
const ANY: &[u8] = b"NTWKLBXDQRPCM";
const DEEPEST: usize = 6;
const MOST_STATEMENTS: usize = 12;

pub struct Generator<'b> {
    bytes: std::slice::Iter<'b, u8>,
    script: String,
    /// The values declared so far, with their sorts.
    names: Vec<(char, String)>,
    name_count: usize,
}

impl<'b> Generator<'b> {
    pub fn new(bytes: &'b [u8]) -> Self {
        Self { bytes: bytes.iter(), script: PRELUDE.into(), names: Vec::new(), name_count: 0 }
    }

    pub fn script(mut self) -> String {
        for _ in 0..MOST_STATEMENTS {
            match self.bytes.next() {
                None => break,
                Some(..48) => self.print_a_builtin(),
                Some(_) => self.hole('S', 0),
            }
            self.script.push('\n');
        }
        self.script
    }

    /// A script with `rule`, whose holes are filled as plainly as can be.
    #[cfg(test)]
    pub fn plain_script(sort: char, rule: &str) -> String {
        let mut generator = Generator::new(&[]);
        generator.script += if sort == 'S' { "" } else { "print " };
        generator.expand(rule, 0);
        generator.script
    }

    fn pick(&mut self, count: usize) -> usize {
        self.bytes.next().map_or(0, |byte| usize::from(*byte) % count)
    }

    fn hole(&mut self, mut sort: char, depth: usize) {
        // Now and then the sort is wrong, which tries the checker's errors.
        let is_slip = sort != 'S' && self.bytes.as_slice().first() == Some(&u8::MAX);
        if is_slip {
            self.bytes.next();
        }
        if sort == 'A' || is_slip {
            sort = ANY[self.pick(ANY.len())].into();
        }
        let (_, rules) = SORTS.iter().find(|it| it.0 == sort).expect("every sort has rules");
        let names: Vec<_> = self.names.iter().filter(|it| it.0 == sort).cloned().collect();
        let choice = if depth < DEEPEST { self.pick(rules.len() + 2 * names.len()) } else { 0 };
        match rules.get(choice) {
            Some(rule) if sort == 'S' => self.expand(rule, depth),
            Some(rule) => {
                self.script.push('(');
                self.expand(rule, depth + 1);
                self.script.push(')');
            }
            None => self.script += &names[(choice - rules.len()) / 2].1,
        }
    }

    /// In a statement, `%` is the name that its first line declared.
    fn expand(&mut self, rule: &str, depth: usize) {
        let (mut letters, mut declared) = (rule.chars().peekable(), Vec::new());
        while let Some(letter) = letters.next() {
            match letter {
                '$' => self.hole(letters.next().expect("a hole has a sort"), depth),
                '@' => {
                    self.name_count += 1;
                    let name = format!("v{}", self.name_count);
                    self.script += &name;
                    declared.push((letters.next_if(char::is_ascii_uppercase).unwrap_or(' '), name));
                }
                '%' if let Some((_, name)) = declared.first() => self.script += name,
                _ => self.script.push(letter),
            }
        }
        self.names.extend(declared);
    }

    fn print_a_builtin(&mut self) {
        let public = || builtins::all().filter(|it| !it.signature.name.starts_with('_'));
        let choice = self.pick(public().count());
        let signature = &public().nth(choice).expect("it is within the count").signature;
        self.script.extend(["print ", signature.name, "("]);
        for parameter in signature.parameters {
            if !parameter.required {
                if self.pick(2) == 0 {
                    continue;
                }
                self.script.extend([parameter.name, ": "]);
            }
            self.expand(&rule_for(parameter.shape), 1);
            self.script += ", ";
        }
        self.script.push(')');
    }
}

fn rule_for(shape: Shape) -> String {
    match shape {
        Shape::Plain => "$N".into(),
        Shape::Quantity | Shape::Ordered | Shape::Demand => "$W".into(),
        Shape::Time => "$T".into(),
        Shape::Rate => "$R".into(),
        Shape::Bool => "$B".into(),
        Shape::Text => "$X".into(),
        Shape::Choice(choices) => format!("\"{}\"", choices[0]),
        Shape::Block => "$K".into(),
        Shape::Blocks => "[$K, $K]".into(),
        Shape::List(item) => format!("[{0}, {0}]", rule_for(*item)),
        Shape::Each(item) | Shape::Subject(_, item) => rule_for(*item),
        Shape::Table => "[{i, y: $N, z: $W} for i in 1..3]".into(),
        Shape::Domain => "real($T, $T)".into(),
        _ => "$A".into(),
    }
}
