//! What the actions of the generated grammars call.

/// The value of any item, as words.
pub trait Show {
    fn show(&self) -> String;
}

impl Show for () {
    fn show(&self) -> String {
        String::new()
    }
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

impl<T: Show> Show for Option<T> {
    fn show(&self) -> String {
        self.as_ref().map(T::show).unwrap_or_default()
    }
}

impl<T: Show> Show for Vec<T> {
    fn show(&self) -> String {
        joined(&self.iter().map(|value| value as &dyn Show).collect::<Vec<_>>())
    }
}

pub fn joined(values: &[&dyn Show]) -> String {
    let words = values.iter().map(|value| value.show()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

pub fn node(log: &mut Vec<String>, label: &str, text: &str, values: &[&dyn Show]) -> String {
    log.push(format!("{label} {text:?}"));
    format!("{label}[{}]", joined(values))
}

/// Fails on about one match in three.
pub fn checked(
    log: &mut Vec<String>,
    label: &str,
    text: &str,
    values: &[&dyn Show],
) -> Result<String, &'static str> {
    let value = node(log, label, text, values);
    if value.len().is_multiple_of(3) { Err("refused") } else { Ok(value) }
}
