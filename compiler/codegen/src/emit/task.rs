//! Parallel loops. The body becomes a function, which gets what it uses as an array of words.

use std::collections::BTreeSet;

use risec_backend::ir as machine;

use super::Emitter;
use crate::ir::{Binary, BufferId, Loop, Operation, Statement, Temp, Type, walk};

/// The arguments that a function receives. Those that it passes on lie in other regions.
const RECEIVED: machine::Region = machine::Region(0);
const PASSED: machine::Region = machine::Region(u32::MAX);

fn slot(region: machine::Region, base: machine::Value, position: usize) -> machine::Address {
    machine::Address { region, base, terms: Vec::new(), offset: 8 * position as i64 }
}

impl Emitter<'_> {
    pub(super) fn receive(&mut self, temps: &[Temp], buffers: &[BufferId]) {
        let arguments = self.word(Operation::Parameter(machine::Parameter::Arguments));
        let load = |position| Operation::Load { address: slot(RECEIVED, arguments, position), mask: None };
        for (position, temp) in temps.iter().enumerate() {
            let value = self.define(self.nest.symbols.ty(*temp), load(position));
            self.values.insert(*temp, value);
        }
        for (position, buffer) in buffers.iter().enumerate() {
            let pointer = self.define(Type::WORD, load(temps.len() + position));
            self.pointers.insert(*buffer, pointer);
        }
    }

    pub(super) fn parallel(&mut self, target: &Loop) {
        let (temps, buffers) = self.captured(target);
        let number = self.module.functions.len();
        self.module.functions.push(machine::Function::default());
        let mut task = Emitter::new(self.nest, self.module, &format!("task{number}"));
        task.receive(&temps, &buffers);
        let start = task.index(&target.start);
        let range = [machine::Parameter::First, machine::Parameter::Last].map(|parameter| {
            let offset = task.word(Operation::Parameter(parameter));
            task.combine(Binary::Add, offset, start)
        });
        task.counted(target.counter, range, &target.body);
        let (function, [own_scratch, nested_scratch]) = task.finish();
        self.module.functions[number] = function;
        self.scratch_bytes[1] = self.larger(&self.scratch_bytes[1], &(&own_scratch + &nested_scratch));

        let words: Vec<_> = temps
            .iter()
            .map(|temp| self.values[temp])
            .chain(buffers.iter().map(|buffer| self.pointers[buffer]))
            .collect();
        let scratch_in_use = self.scratch_in_use.clone();
        let arguments = self.reserve(&(8 * words.len() as i64).into());
        self.scratch_in_use = scratch_in_use;
        for (position, value) in words.into_iter().enumerate() {
            self.push(machine::Statement::Store {
                address: slot(PASSED, arguments, position),
                value,
                mask: None,
            });
        }
        let (count, scratch_bytes) = (self.index(&(&target.end - &target.start)), self.index(&own_scratch));
        self.push(machine::Statement::Parallel { task: number as u32, arguments, count, scratch_bytes });
    }

    /// The temporaries and buffers from outside a loop that it needs.
    fn captured(&self, target: &Loop) -> (Vec<Temp>, Vec<BufferId>) {
        let mut temps: BTreeSet<_> = self.nest.sizes.iter().copied().chain(target.start.vars()).collect();
        let mut buffers = BTreeSet::new();
        walk(&target.body, &mut |statement: &Statement| {
            statement.each_use(|temp| temps.extend(self.values.contains_key(&temp).then_some(temp)));
            buffers.extend(statement.access().map(|(place, _)| place.buffer));
        });
        buffers.retain(|buffer| self.pointers.contains_key(buffer));
        (temps.into_iter().collect(), buffers.into_iter().collect())
    }
}
