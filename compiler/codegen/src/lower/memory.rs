//! Buffers: making them, reading them, and copying values into them.

use risec_rise::{Literal, Name, Term, Type};

use super::builder::{Manner, Sizes};
use super::destination::{Destination, Home, Target};
use super::scalar::bits;
use super::value::{Layout, Scope, Value, element, ill_typed, is_flat, layout};
use super::{Lowerer, Result};
use crate::ir::{Buffer, BufferId, Expression, Index, LoopKind, Mask, Place, Statement, Storage, bytes_of};

/// Which of several interleaved copies of a value is meant.
#[derive(Clone)]
pub struct Interleaving {
    pub copies: i64,
    pub copy: Index,
}

impl Lowerer {
    /// One buffer for each leaf of `ty`, with room for so many copies.
    pub fn buffers(&mut self, name: &Name, ty: &Type, copies: i64, storage: &Storage) -> Vec<BufferId> {
        let mut ids = Vec::new();
        for leaf in ty.leaves() {
            let length =
                leaf.shape.iter().fold(Index::from(copies), |product, size| product * self.sizes.index(size));
            let buffer = Buffer {
                name: name.clone(),
                element: element(leaf.scalar),
                length,
                storage: storage.clone(),
            };
            ids.push(self.symbols.new_buffer(buffer));
        }
        if matches!(storage, Storage::Scratch) {
            ids.iter().for_each(|id| self.emit(Statement::Allocate(*id)));
        }
        ids
    }

    pub fn argument(&mut self, name: &Name, ty: &Type, storage: Storage) -> Destination {
        let buffers = self.buffers(name, ty, 1, &storage);
        self.arguments.extend(&buffers);
        self.dense(ty, &buffers)
    }

    pub fn allocate(&mut self, name: &Name, ty: &Type) -> Destination {
        let buffers = self.buffers(name, ty, 1, &Storage::Scratch);
        self.dense(ty, &buffers)
    }

    fn dense(&self, ty: &Type, buffers: &[BufferId]) -> Destination {
        row_major(ty, buffers, &0.into(), &Interleaving { copies: 1, copy: 0.into() }, &self.sizes)
    }

    pub fn table(&mut self, table: &Literal, ty: &Type) -> Result<Value> {
        let buffers = self.buffers(&"table".into(), ty, 1, &Storage::Input);
        let [id] = buffers[..] else { return Err(ill_typed("a table of scalars")) };
        let buffer = self.symbols.buffer_mut(id);
        let (mut bytes, mut pending) = (Vec::new(), vec![table]);
        while let Some(literal) = pending.pop() {
            match literal {
                Literal::Array(items) => pending.extend(items.iter().rev()),
                _ => bytes.extend(
                    &bits(literal, buffer.element).to_le_bytes()[..bytes_of(buffer.element) as usize],
                ),
            }
        }
        buffer.storage = Storage::Table(bytes.into());
        self.view(&self.dense(ty, &buffers))
    }

    /// What is in memory. Scalars are loaded now, and elements when they are asked for.
    pub fn view(&mut self, memory: &Destination) -> Result<Value> {
        Ok(match &memory.target {
            Target::Cell(place) => {
                let (element, place) = (self.symbols.buffer(place.buffer).element, self.simplified(place));
                Value::Temp(self.define(element, Expression::Load(place, Mask::All)))
            }
            Target::Pair(parts) => Value::pair(self.view(&parts[0])?, self.view(&parts[1])?),
            Target::Array(_) => {
                let memory = memory.clone();
                Value::array(move |lowerer, index| lowerer.view(&memory.at(index)?))
            }
        })
    }

    /// Prefetches the element that `hint` would load, if its place needs no code. The hint never runs.
    pub fn prefetch(&mut self, hint: &Term, scope: &Scope) -> Result<()> {
        let (mut block, _) = self.nested(|lowerer| lowerer.read(hint, scope))?;
        let Some(Statement::Let(_, Expression::Load(place, _))) = block.pop() else { return Ok(()) };
        let is_needed = |statement: &Statement| match statement {
            Statement::Let(temp, _) => place.offset.mentions(temp),
            Statement::Allocate(buffer) => *buffer == place.buffer,
            _ => false,
        };
        if !block.iter().any(is_needed) {
            self.emit(Statement::Prefetch(place));
        }
        Ok(())
    }

    pub fn new_watch(&mut self) -> Home {
        self.watches += 1;
        Home { watch: self.watches, path: Vec::new() }
    }

    /// A view that reports `owner` when an element is read while another is being computed.
    pub fn watched_view(&mut self, memory: &Destination, home: Home, owner: usize) -> Result<Value> {
        if matches!(memory.target, Target::Array(_)) {
            let memory = memory.clone();
            return Ok(Value::array(move |lowerer, index| {
                lowerer.watched_view(&memory.at(index)?, home.element(index), owner)
            }));
        }
        let is_at_home = self.homes.iter().any(|current| {
            current.watch == home.watch
                && current
                    .path
                    .iter()
                    .zip(&home.path)
                    .all(|(left, right)| self.facts.proves_equal(left, right))
        });
        if !is_at_home {
            self.read_elsewhere.insert(owner);
        }
        self.view(memory)
    }

    fn simplified(&self, place: &Place) -> Place {
        Place { buffer: place.buffer, offset: self.facts.simplify(&place.offset) }
    }

    /// Runs `build` where the destination is wanted, and at its homes.
    pub fn enter(
        &mut self,
        destination: &Destination,
        build: impl FnOnce(&mut Self, &Destination) -> Result<()>,
    ) -> Result<()> {
        let outer_homes = self.homes.len();
        self.homes.extend_from_slice(&destination.homes);
        self.guarded(&destination.guards, |lowerer| build(lowerer, &destination.target.clone().into()))?;
        self.homes.truncate(outer_homes);
        Ok(())
    }

    /// Stores a value, with a loop of the given manner for each dimension that has one.
    pub fn copy(
        &mut self,
        value: &Value,
        ty: &Type,
        destination: &Destination,
        manners: &[Manner],
    ) -> Result<()> {
        self.enter(destination, |lowerer, destination| match (layout(ty), &destination.target) {
            (Layout::Scalar(_), Target::Cell(place)) => {
                let temp = lowerer.temp(value)?;
                lowerer.emit(Statement::Store(lowerer.simplified(place), temp, Mask::All));
                Ok(())
            }
            (Layout::Pair(types), _) => (0..2).try_for_each(|side| {
                lowerer.copy(&value.part(side)?, types[side], &destination.part(side)?, manners)
            }),
            (Layout::Array(length, element), _) => {
                let count = lowerer.sizes.index(length);
                let manner = match (manners.first(), count.as_constant()) {
                    (Some(manner), _) => *manner,
                    (None, Some(lanes @ 1..=64)) if ty.as_array().is_none() => Manner::Vectors(lanes),
                    (None, _) => Manner::Loop(LoopKind::Sequential),
                };
                lowerer.repeat(manner, &"copy".into(), &count, &mut |lowerer, index| {
                    lowerer.enter(&destination.at(&index)?, |lowerer, slot| {
                        let item = value.at(lowerer, &index)?;
                        lowerer.copy(&item, &element, slot, manners.get(1..).unwrap_or_default())
                    })
                })
            }
            _ => Err(ill_typed("room for a scalar")),
        })
    }

    /// Manners for copying a `ty` as fast as memory allows, starting with the given ones.
    pub fn copy_manners(&self, ty: &Type, given: &[Manner]) -> Vec<Manner> {
        let Layout::Array(_, element) = layout(ty) else { return Vec::new() };
        let widest = element.leaves().iter().map(|leaf| leaf.scalar.bytes() as i64).max().unwrap_or(1);
        let manner = given.first().copied().unwrap_or(if is_flat(&element) {
            Manner::Vectors(self.vector_bytes / widest)
        } else {
            Manner::Loop(LoopKind::Sequential)
        });
        [vec![manner], self.copy_manners(&element, given.get(1..).unwrap_or_default())].concat()
    }
}

/// The memory of the value at position `flat` among those of its type, given its leaves' buffers.
pub fn row_major(
    ty: &Type,
    buffers: &[BufferId],
    flat: &Index,
    which: &Interleaving,
    sizes: &Sizes,
) -> Destination {
    match layout(ty) {
        Layout::Scalar(_) => {
            Target::Cell(Place { buffer: buffers[0], offset: flat * which.copies + &which.copy }).into()
        }
        Layout::Pair([first, second]) => {
            let (firsts, seconds) = buffers.split_at(first.leaves().len());
            let part = |ty, buffers| row_major(ty, buffers, flat, which, sizes);
            Destination::pair(part(first, firsts), part(second, seconds))
        }
        Layout::Array(length, element) => {
            let base = flat * &sizes.index(length);
            let (buffers, which, sizes) = (buffers.to_vec(), which.clone(), sizes.clone());
            Destination::array(move |index| {
                Ok(row_major(&element, &buffers, &(&base + index), &which, &sizes))
            })
        }
    }
}
