//! Running code.

use super::code::{Code, Compiled, DataCall, Loop, LoopKind};
use super::value::{Elements, Value, reserve};
use super::{Run, scalar};
use crate::{Diagnostic, Prim, Scalar, Span, deep};

/// A result with more scalars than this is checked against the memory before it is computed.
const LARGE_RESULT: usize = 1 << 24;

pub(super) struct Machine {
    /// Each value, with the number of times that its slot has been written.
    slots: Vec<(Value, u64)>,
    /// Each value, with that number for the slot that it depends on.
    caches: Vec<Option<(Value, u64)>>,
}

impl Machine {
    pub fn new(arguments: Vec<Value>, compiled: &Compiled) -> Self {
        let mut slots: Vec<_> = arguments.into_iter().map(|value| (value, 0)).collect();
        slots.resize(compiled.slots, (Value::Word(0), 0));
        Self { slots, caches: vec![None; compiled.caches] }
    }

    fn write(&mut self, slot: usize, value: Value) {
        let (old, writes) = &mut self.slots[slot];
        *old = value;
        *writes += 1;
    }

    pub fn evaluate(&mut self, code: &Code) -> Run<Value> {
        match code {
            Code::Constant(value) => Ok(value.clone()),
            Code::Slot(slot) => Ok(self.slots[*slot].0.clone()),
            Code::Let(slot, parts) => {
                let value = self.evaluate(&parts[0])?;
                self.write(*slot, value);
                self.evaluate(&parts[1])
            }
            Code::If(parts) => {
                let is_true = self.evaluate(&parts[0])?.word() != 0;
                self.evaluate(&parts[if is_true { 1 } else { 2 }])
            }
            Code::Arithmetic(prim, scalar, operands, span) => {
                self.arithmetic(*prim, *scalar, operands, *span)
            }
            Code::Data(call) => self.data(call),
            Code::Loop(repetition) => self.repeat(repetition),
            Code::Cached { cache, slot, code } => {
                let writes = slot.map_or(0, |slot| self.slots[slot].1);
                if let Some((value, _)) = self.caches[*cache].as_ref().filter(|(_, then)| *then == writes) {
                    return Ok(value.clone());
                }
                let value = self.evaluate(code)?;
                self.caches[*cache] = Some((value.clone(), writes));
                Ok(value)
            }
            Code::Deep(code) => deep(|| self.evaluate(&code.0)),
        }
    }

    fn arithmetic(&mut self, prim: Prim, scalar: Scalar, operands: &[Code], span: Span) -> Run<Value> {
        let apply = |words| match scalar::apply(prim, scalar, words) {
            Some(word) => Ok(Value::Word(word)),
            None => Err(Diagnostic::error("integer division by zero").at(span).into()),
        };
        let mut words = [0; 3];
        let first = self.evaluate(&operands[0])?;
        if let Value::Word(word) = first {
            words[0] = word;
            for position in 1..operands.len() {
                words[position] = self.evaluate(&operands[position])?.word();
            }
            return apply(words);
        }
        let others = operands[1..].iter().map(|operand| self.evaluate(operand));
        let vectors = [Ok(first)].into_iter().chain(others).collect::<Run<Vec<_>>>()?;
        Value::collect(vectors[0].length(), |lane| {
            words.iter_mut().zip(&vectors).for_each(|(word, vector)| *word = vector.get(lane).word());
            apply(words)
        })
    }

    fn repeat(
        &mut self,
        Loop { kind, array, accumulator, element, body, scalars, span }: &Loop,
    ) -> Run<Value> {
        if *scalars > LARGE_RESULT {
            // Many small rows would each be granted, until the system killed the process.
            std::hint::black_box(reserve::<u64>(*scalars).map_err(|error| error.at(*span))?);
        }
        if let Some((slot, start)) = accumulator {
            let start = self.evaluate(start)?;
            self.write(*slot, start);
        }
        let array = self.evaluate(array)?;
        let mut step = |index| {
            self.write(*element, array.get(index));
            let mut value = self.evaluate(body)?;
            if let Some((slot, _)) = accumulator {
                value = value.shallow()?;
                self.write(*slot, value.clone());
            }
            Ok(value)
        };
        match (kind, accumulator) {
            (LoopKind::KeepLast, Some((slot, _))) => {
                for index in 0..array.length() {
                    step(index)?;
                }
                Ok(self.slots[*slot].0.clone())
            }
            _ => Value::collect(array.length(), step),
        }
    }

    fn data(&mut self, call: &DataCall) -> Run<Value> {
        let arguments = &call.arguments;
        let mut argument = |position: usize| self.evaluate(&arguments[position]);
        Ok(match call.prim {
            Prim::Fst | Prim::Snd => argument(0)?.part(call.prim == Prim::Snd).clone(),
            Prim::MakePair => Value::pair(argument(0)?, argument(1)?),
            Prim::Prefetch => argument(0).and_then(|_| argument(1))?,
            Prim::At => {
                let (index, array) = (argument(0)?, argument(1)?);
                array.get(call.position(&index, &array)?)
            }
            Prim::Select => {
                let (test, yes, no) = (argument(0)?, argument(1)?, argument(2)?);
                if test.word() != 0 { yes } else { no }
            }
            Prim::IndexBlock => {
                let position = argument(0)?.word() * call.sizes[1] as u64 + argument(1)?.word();
                Value::Word(position.min(call.length as u64 - 1))
            }
            Prim::IndexClamp => {
                let position = argument(0)?.word() as i64;
                if call.length == 0 {
                    return Err(call.out_of_range(position.into(), 0));
                }
                Value::Word(position.clamp(0, call.length as i64 - 1) as u64)
            }
            Prim::MakeArray(_) => Value::collect(arguments.len(), argument)?,
            _ => call.rearrange(&(0..arguments.len()).map(argument).collect::<Run<Vec<_>>>()?)?.shallow()?,
        })
    }
}

impl DataCall {
    fn position(&self, index: &Value, array: &Value) -> Run<usize> {
        // A negative index is a huge word.
        if index.word() < array.length() as u64 {
            return Ok(index.word() as usize);
        }
        Err(self.out_of_range(scalar::integer(self.index_type, index.word()), array.length()))
    }

    fn out_of_range(&self, index: i128, length: usize) -> Box<Diagnostic> {
        Diagnostic::error(format!("the index {index} is out of range for a length of {length}"))
            .at(self.span)
            .into()
    }

    /// The primitives that make arrays out of arrays.
    fn rearrange(&self, arguments: &[Value]) -> Run<Value> {
        let (sizes, argument) = (&self.sizes, |position: usize| arguments[position].clone());
        let elements = match self.prim {
            Prim::Range => Elements::Range,
            Prim::Broadcast => Elements::Repeat(argument(0)),
            Prim::Zip => Elements::Zip(argument(0), argument(1)),
            Prim::Unzip => {
                let part =
                    |is_second| Value::array(arguments[0].length(), Elements::Part(argument(0), is_second));
                return Ok(Value::pair(part(false), part(true)));
            }
            Prim::Transpose => Elements::Transposed(argument(0)),
            Prim::Split | Prim::AsVector => {
                Elements::Windows { source: argument(0), size: sizes[0], step: sizes[0] }
            }
            Prim::Slide => Elements::Windows { source: argument(0), size: sizes[0], step: sizes[1] },
            Prim::RotateValues => Elements::Windows { source: argument(0), size: sizes[0], step: 1 },
            Prim::Join | Prim::AsScalar => Elements::Joined(argument(0), self.width),
            Prim::Take => Elements::Suffix(argument(0), 0),
            Prim::Drop => Elements::Suffix(argument(0), sizes[0]),
            Prim::Concat => Elements::Concatenated(argument(0), argument(1)),
            Prim::PadClamp => Elements::Clamped(argument(0), sizes[0]),
            Prim::PadConst => {
                let padding = |length| Value::array(length, Elements::Repeat(argument(0)));
                let rest = Elements::Concatenated(argument(1), padding(sizes[1]));
                Elements::Concatenated(padding(sizes[0]), Value::array(self.length - sizes[0], rest))
            }
            Prim::Gather => {
                for index in 0..self.length {
                    self.position(&arguments[0].get(index), &arguments[1])?;
                }
                Elements::Gathered { indices: argument(0), source: argument(1) }
            }
            _ => return self.scatter(&arguments[0], &arguments[1], &arguments[2]),
        };
        Ok(Value::array(self.length, elements))
    }

    fn scatter(&self, indices: &Value, values: &Value, base: &Value) -> Run<Value> {
        let mut writers = reserve(self.length)?;
        writers.resize(self.length, None);
        for index in 0..indices.length() {
            writers[self.position(&indices.get(index), base)?] = Some(index);
        }
        Value::collect(self.length, |index| {
            Ok(writers[index].map_or_else(|| base.get(index), |from| values.get(from)))
        })
    }
}
