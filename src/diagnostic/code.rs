//! The stable codes. One that has been released is never renumbered or reused.

use super::Severity;

macro_rules! codes {
    ($($variant:ident $id:literal $meaning:literal,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Code { $($variant),* }

        impl Code {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn id(self) -> &'static str {
                match self { $(Self::$variant => $id),* }
            }

            pub fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning),* }
            }
        }
    };
}

codes! {
    Syntax "E101" "The text does not follow the grammar.",
    Limit "E102" "The input is past a stated limit.",
    Memory "E103" "The run would pass its budget of memory.",
    UnknownName "E201" "No value, function, unit, field, state or argument has this name.",
    Duplicate "E202" "A name, field, argument or transition is given twice.",
    Type "E203" "A value is of the wrong kind, such as text where a number is needed.",
    Dimension "E204" "Two quantities measure different things, or a unit is missing.",
    Arguments "E205" "A call has too many arguments, too few, or ones that do not go together.",
    Fields "E206" "A block or problem lacks a part that it needs, or has parts that do not go together.",
    Cycle "E207" "A function, declaration or file depends on itself.",
    Time "E208" "`time` is used where it has no meaning, or two.",
    Setting "E209" "`--set` names no `param` of the script.",
    Study "E210" "A study cannot replace a name, or its value does not use it.",
    Impossible "E301" "The model has numbers that no system can have, such as a negative rate.",
    Size "E302" "Lists that must match in length do not.",
    Index "E303" "An index is outside its list.",
    Arithmetic "E304" "A calculation has no value, such as 0 / 0.",
    Argument "E305" "An argument is outside the range that its function takes.",
    Assertion "E306" "An `assert` is false.",
    Unsupported "E401" "The measure or method does not apply to this model.",
    NotConverged "E402" "A solver could not reach its accuracy, so it gives no number.",
    Infeasible "E403" "No design meets the requirements or the target.",
    Interrupted "E404" "Ctrl-C cut the work short.",
    File "E501" "A file cannot be read or written.",
    Table "E502" "A table lacks a column, or has a cell that cannot be read with certainty.",
    Internal "E901" "msw has found a fault in itself. The input was undone.",
    Calendar "W201" "A month or a year, which have fixed lengths, was added to a date.",
    StepCount "W202" "A count of steps was compared with a time per time, or shown as one.",
    Unnamed "W203" "An argument that is easily taken for another was given without its name.",
    Rescaled "W301" "Probabilities that nearly summed to 1 were rescaled.",
    DoubtfulModel "W302" "A model is valid, but probably does not say what was meant.",
    Caveat "W401" "A result is an estimate, or lies between stated bounds.",
    ImpossibleDesigns "W402" "A search met designs whose numbers are impossible, and left them out.",
    Unused "W403" "An argument had no effect.",
    DoubtfulStudy "W404" "A study met a step or an estimate, so its result may mislead.",
    DoubtfulData "W501" "A table was read, or a chart drawn, with a doubt or with points left out.",
    IndependentCopies "N301" "Mentions of one name are independent copies, where one shared part may be meant.",
    Search "N401" "Says whether a design is proven best, or the best found.",
    StudyNote "N402" "Says what a study left out, or how far its result holds.",
    TableNote "N501" "Says which rows of a table were left out, or read as units.",
}

impl Code {
    pub fn severity(self) -> Severity {
        match self.id().as_bytes().first() {
            Some(b'E') => Severity::Error,
            Some(b'W') => Severity::Warning,
            _ => Severity::Note,
        }
    }
}
