//! What the actions of the random grammars call. The reference calls the same, so a value or a log differs only if the
//! parse does.

/// What the actions of one parse have done, in order.
#[derive(Debug, Default, PartialEq)]
pub struct Log {
    pub entries: Vec<String>,
    /// Whether `=>?` actions fail on some texts. Otherwise a long input would seldom have a value.
    pub refuses: bool,
}

impl Log {
    pub fn node(&mut self, label: &str, text: &str, values: &[&dyn Show]) -> String {
        self.entries.push(format!("{label} at {}", text.len()));
        shown_node(label, values)
    }

    pub fn checked(
        &mut self,
        label: &str,
        text: &str,
        values: &[&dyn Show],
    ) -> Result<String, &'static str> {
        let value = self.node(label, text, values);
        if self.refuses && is_refused(text) { Err("refused") } else { Ok(value) }
    }

    pub fn group(&mut self, alternative: usize, values: &[&dyn Show]) -> String {
        self.entries.push(format!("{GROUP} {alternative}"));
        format!("#{alternative}⟨{}⟩", joined(values))
    }

    pub fn code(&mut self) {
        self.entries.push("code".into());
    }
}

/// How the log's entry for the action of a group begins.
pub const GROUP: &str = "group";

/// Whether a `=>?` action fails on this text, in a parse that refuses some.
pub fn is_refused(text: &str) -> bool {
    text.len() % 4 == 1
}

/// The value of any item, as words.
pub trait Show {
    fn show(&self) -> String;
}

/// The value of a rule's alternative, whether an action makes it or it is a variant of a declared type.
pub fn shown_node(label: &str, values: &[&dyn Show]) -> String {
    // An action may show a tall declared tree while the parser runs on a small stack.
    stacker::maybe_grow(32 << 10, 1 << 20, || format!("{label}⟨{}⟩", joined(values)))
}

pub fn joined(values: &[&dyn Show]) -> String {
    let words = values.iter().map(|value| value.show()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

impl Show for &str {
    fn show(&self) -> String {
        (*self).into()
    }
}

impl Show for String {
    fn show(&self) -> String {
        self.clone()
    }
}

impl<T: Show> Show for Box<T> {
    fn show(&self) -> String {
        T::show(self)
    }
}

impl<T: Show> Show for Option<T> {
    fn show(&self) -> String {
        format!("[{}]", self.as_ref().map(T::show).unwrap_or_default())
    }
}

impl<T: Show> Show for Vec<T> {
    fn show(&self) -> String {
        shown_list(self)
    }
}

impl<T: Show, const N: usize> Show for [T; N] {
    fn show(&self) -> String {
        shown_list(self)
    }
}

fn shown_list<T: Show>(values: &[T]) -> String {
    format!("[{}]", joined(&values.iter().map(|value| value as &dyn Show).collect::<Vec<_>>()))
}

macro_rules! show_tuples {
    ($(($($name:ident $index:tt),*))*) => {$(
        impl<$($name: Show),*> Show for ($($name,)*) {
            fn show(&self) -> String {
                joined(&[$(&self.$index),*])
            }
        }
    )*};
}

show_tuples! {
    ()
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
}
