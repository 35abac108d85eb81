//! Arrays from numbers written as text.

use super::{Array, Element, Number};
use crate::Error;
use crate::files::excerpt;

/// Collects written numbers into an array. Each is read straight into the element type, so a
/// 64-bit integer stays exact and a float rounds once.
#[derive(Debug)]
pub struct ArrayBuilder {
    element: Element,
    bytes: Vec<u8>,
    /// The first integer that a float type rounded, which is a fault unless floats stand beside it.
    rounded_integer: Option<i128>,
    has_float: bool,
}

impl ArrayBuilder {
    /// A builder with no element yet.
    pub fn new(element: Element) -> Self {
        Self { element, bytes: Vec::new(), rounded_integer: None, has_float: false }
    }

    /// Appends a decimal number, `true`, `false`, `NaN`, `inf` or `Infinity`, in any case.
    pub fn push(&mut self, text: &str) -> Result<(), Error> {
        let element = self.element;
        let Some(written) = parse(text) else {
            return Err(Error::new(format!("`{}` is not a number", excerpt(text))));
        };
        let number = match written {
            Number::Bool(_) => Some(written),
            _ if element.is_float() => self.round(text, written),
            _ => exact_integer(text).and_then(|value| element.convert(Number::Integer(value))),
        };
        let number = number.ok_or_else(|| Error::new(format!("{} does not fit {element}", excerpt(text))))?;
        self.bytes.try_reserve(element.bytes()).map_err(|_| Error::new("out of memory"))?;
        self.bytes.extend_from_slice(&element.store(number)[..element.bytes()]);
        Ok(())
    }

    fn round(&mut self, text: &str, written: Number) -> Option<Number> {
        match written {
            Number::Integer(value) if self.element.convert(written).is_none() => {
                self.rounded_integer.get_or_insert(value);
            }
            Number::Integer(_) => {}
            _ => self.has_float = true,
        }
        let rounded = match self.element {
            Element::F32 => Number::F32(text.parse().ok()?),
            _ => Number::F64(text.parse().ok()?),
        };
        let overflowed = rounded.to_f64().is_infinite() && text.contains(|c: char| c.is_ascii_digit());
        (!overflowed).then_some(rounded)
    }

    /// The array, which must have as many elements as were pushed.
    pub fn finish(self, shape: Vec<usize>) -> Result<Array, Error> {
        if let Some(value) = self.rounded_integer.filter(|_| !self.has_float) {
            let element = self.element;
            return Err(Error::new(format!("{value} does not fit {element}; write {value}.0 to round it")));
        }
        let mut array = Array::zeroed(self.element, vec![self.bytes.len() / self.element.bytes()])?;
        array.bytes_mut().copy_from_slice(&self.bytes);
        array.reshape(shape)
    }
}

pub(crate) fn is_number(text: &str) -> bool {
    parse(text).is_some()
}

fn parse(text: &str) -> Option<Number> {
    let boolean = || [false, true].into_iter().find(|value| text.eq_ignore_ascii_case(&value.to_string()));
    let number = text.parse().map(Number::Integer).or_else(|_| text.parse().map(Number::F64));
    number.ok().or_else(|| boolean().map(Number::Bool))
}

/// The value of a decimal number such as `12`, `1.20e1` or `120e-1`, if it is whole.
fn exact_integer(text: &str) -> Option<i128> {
    if let Ok(value) = text.parse() {
        return Some(value);
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    let significant = digits.trim_end_matches('0');
    if matches!(significant, "" | "+" | "-") {
        return Some(0);
    }
    let zeros = (digits.len() - significant.len()) as i64 - fraction.len() as i64;
    let power = u32::try_from(exponent.parse::<i64>().ok()?.checked_add(zeros)?).ok()?;
    significant.parse::<i128>().ok()?.checked_mul(10_i128.checked_pow(power)?)
}

#[cfg(test)]
mod tests {
    use super::Element::*;
    use super::*;

    fn read(element: Element, words: &str) -> Result<String, Error> {
        let mut builder = ArrayBuilder::new(element);
        words.split(' ').try_for_each(|word| builder.push(word))?;
        let array = builder.finish(vec![words.split(' ').count()])?;
        Ok((0..array.count()).map(|index| array.get(index).to_string()).collect::<Vec<_>>().join(" "))
    }

    #[test]
    fn numbers_are_read_exactly_or_refused() {
        let cases = [
            (U64, "18446744073709551615 9007199254740993.0", "18446744073709551615 9007199254740993"),
            (I32, "-1.20e1 120e-1 -0.0 +3 TRUE", "-12 12 0 3 1"),
            (I32, "1.0000000000000000001", "1.0000000000000000001 does not fit i32"),
            (I8, "128", "128 does not fit i8"),
            (I64, "NaN", "NaN does not fit i64"),
            (Bool, "true False 1 0", "true false true false"),
            (F32, "7.038531e-26 -0 nan -inf 1e30", "7.038531e-26 -0.0 NaN -Infinity 1e30"),
            (F32, "1e39", "1e39 does not fit f32"),
            (F32, "16777217", "16777217 does not fit f32; write 16777217.0 to round it"),
            (F32, "16777217 0.5", "16777216.0 0.5"),
            (F64, "0x10", "`0x10` is not a number"),
        ];
        for (element, words, expected) in cases {
            assert_eq!(read(element, words).unwrap_or_else(|error| error.to_string()), expected);
        }
    }
}
