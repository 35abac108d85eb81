//! Selection for shuffles: one cheap instruction if some pattern fits, and a general permutation
//! otherwise. Patterns are matched on bytes, so they serve every element.

use iced_x86::Mnemonic::{self, *};
use regalloc2::VReg;

use super::machine::{Argument, Width};
use super::select::Selector;
use crate::ssa::{ANY_LANE, Definition};

/// Makes `vpshufb` clear a byte.
const CLEAR: u8 = 0x80;

/// Where each unit of a result comes from, if it matters. The second source's units follow the first's.
#[derive(Clone)]
struct Pattern(Vec<Option<usize>>);

impl Pattern {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn defined(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().enumerate().filter_map(|(position, source)| Some((position, (*source)?)))
    }

    fn is(&self, source: impl Fn(usize) -> usize) -> bool {
        self.defined().all(|(position, found)| found == source(position))
    }

    fn uses_second(&self) -> bool {
        self.defined().any(|(_, source)| source >= self.len())
    }

    fn swapped(&self) -> Self {
        Self(self.0.iter().map(|source| source.map(|source| source ^ self.len())).collect())
    }

    /// Combines the claims of several positions on one slot of a shorter pattern.
    fn merged(&self, length: usize, claim: impl Fn(usize, usize) -> Option<(usize, usize)>) -> Option<Self> {
        let mut slots = vec![None; length];
        for (position, source) in self.defined() {
            let (slot, source) = claim(position, source)?;
            (*slots[slot].get_or_insert(source) == source).then_some(())?;
        }
        Some(Self(slots))
    }

    /// The same shuffle in units `size` times as large.
    fn grouped(&self, size: usize) -> Option<Self> {
        self.merged(self.len() / size, |position, source| {
            (position % size == source % size).then_some((position / size, source / size))
        })
    }

    /// The shuffle of bytes that is done alike within each 128 bits.
    fn repeated(&self) -> Option<Self> {
        self.merged(16, |position, source| {
            let stays = source % self.len() / 16 == position / 16;
            stays.then_some((position % 16, source % 16 + source / self.len() * 16))
        })
    }

    /// How far the sources, joined end to end, are shifted down. One source alone is rotated.
    fn shift(&self) -> Option<usize> {
        let span = if self.uses_second() { 2 * self.len() } else { self.len() };
        let (position, source) = self.defined().next()?;
        let shift = (source + span - position) % span;
        (shift < self.len() && self.is(|position| (position + shift) % span)).then_some(shift)
    }

    /// The immediate that picks the low half from the first source and the high half from the last.
    fn halves(&self) -> Option<usize> {
        let (length, uses_second) = (self.len(), self.uses_second());
        self.defined().try_fold(0, |immediate, (position, source)| {
            let fits = !uses_second || (source >= length) == (position >= length / 2);
            fits.then_some(immediate | (source % length) << (position * length.ilog2() as usize))
        })
    }

    /// Which units come from the second source, if none moves.
    fn blend(&self) -> Option<Vec<bool>> {
        let stays = self.defined().all(|(position, source)| source % self.len() == position);
        stays.then(|| self.0.iter().map(|source| source.is_some_and(|source| source >= self.len())).collect())
    }

    /// The sources as a vector of `size`-byte indices.
    fn indices(&self, size: usize) -> Vec<u8> {
        self.0.iter().flat_map(|source| source.unwrap_or(0).to_le_bytes().into_iter().take(size)).collect()
    }
}

/// The two sources, which are the same if only one is used.
#[derive(Clone, Copy)]
struct Sources {
    first: VReg,
    second: VReg,
    width: Width,
}

impl Selector<'_> {
    pub fn shuffle(&mut self, definition: Definition, list: u32) -> VReg {
        let Definition { ty, operands: [first, second, ..], .. } = definition;
        let size = ty.element.bytes();
        let bytes_of =
            |&lane: &u64| (0..size).map(move |byte| (lane != ANY_LANE).then(|| lane as usize * size + byte));
        let bytes = Pattern(self.source.lists[list as usize].iter().flat_map(bytes_of).collect());
        let first = self.register(first);
        let second = if bytes.uses_second() { self.register(second) } else { first };
        let sources = Sources { first, second, width: Width::of(ty) };
        let swapped = Sources { first: second, second: first, ..sources };
        self.by_pattern(&bytes, sources)
            .or_else(|| bytes.uses_second().then(|| self.by_pattern(&bytes.swapped(), swapped)).flatten())
            .unwrap_or_else(|| self.permute(&bytes, sources))
    }

    fn two_sources(
        &mut self,
        mnemonic: Mnemonic,
        width: Width,
        sources: [VReg; 2],
        immediate: Option<usize>,
    ) -> VReg {
        let mut arguments = Vec::from(sources.map(|source| Argument::Register(source, width)));
        arguments.extend(immediate.map(|immediate| Argument::Immediate(immediate as i64)));
        self.compute(mnemonic, width, &arguments)
    }

    fn by_pattern(&mut self, bytes: &Pattern, sources: Sources) -> Option<VReg> {
        self.move_chunks(bytes, sources)
            .or_else(|| self.within_chunks(&bytes.repeated()?, sources))
            .or_else(|| self.blend_fixed(bytes, sources))
            .or_else(|| self.shift_across(bytes, sources))
    }

    /// Shuffles that move 128 bits or more at a time.
    fn move_chunks(&mut self, bytes: &Pattern, Sources { first, second, width }: Sources) -> Option<VReg> {
        let chunks = bytes.grouped(16).filter(|chunks| chunks.len() > 1)?;
        let (extract_128, insert_128) =
            if self.has_avx512() { (Vextractf32x4, Vinsertf32x4) } else { (Vextractf128, Vinsertf128) };
        for (size, extract, insert) in [(16, extract_128, insert_128), (32, Vextractf64x4, Vinsertf64x4)] {
            let Some(parts) = bytes.grouped(size).filter(|parts| parts.len() > 1) else { continue };
            let (whole, part) = (Argument::Register(first, width), Width::vector(size));
            if let [Some(source), rest @ ..] = &parts.0[..]
                && *source < parts.len()
                && rest.iter().all(Option::is_none)
            {
                return Some(self.compute(extract, part, &[whole, Argument::Immediate(*source as i64)]));
            }
            if parts.is(|position| if position == 1 { parts.len() } else { position }) {
                return Some(self.compute(
                    insert,
                    width,
                    &[whole, Argument::Register(second, part), Argument::Immediate(1)],
                ));
            }
        }
        let (mnemonic, immediate) = match self.has_avx512() {
            true => (Vshuff32x4, chunks.halves()?),
            false => (Vperm2f128, chunks.defined().map(|(position, source)| source << (4 * position)).sum()),
        };
        Some(self.two_sources(mnemonic, width, [first, second], Some(immediate)))
    }

    /// Shuffles that do the same within each 128 bits.
    fn within_chunks(&mut self, chunk: &Pattern, Sources { first, second, width }: Sources) -> Option<VReg> {
        if let Some(immediate) = chunk.grouped(4).and_then(|units| units.halves()) {
            return Some(self.two_sources(Vshufps, width, [first, second], Some(immediate)));
        }
        let unpacks =
            [(4, [Vunpcklps, Vunpckhps]), (2, [Vpunpcklwd, Vpunpckhwd]), (1, [Vpunpcklbw, Vpunpckhbw])];
        for (size, mnemonics) in unpacks {
            let Some(units) = chunk.grouped(size) else { continue };
            let other = if units.uses_second() { units.len() } else { 0 };
            for (half, mnemonic) in mnemonics.into_iter().enumerate() {
                if units.is(|position| half * units.len() / 2 + position / 2 + position % 2 * other) {
                    return Some(self.two_sources(mnemonic, width, [first, second], None));
                }
            }
        }
        Some(self.two_sources(Vpalignr, width, [second, first], Some(chunk.shift()?)))
    }

    fn blend_fixed(&mut self, bytes: &Pattern, Sources { first, second, width }: Sources) -> Option<VReg> {
        let doublewords = bytes.grouped(4).and_then(|units| units.blend());
        if self.has_avx512() {
            let mnemonic = if doublewords.is_some() { Vblendmps } else { Vpblendmb };
            let mask = self.mask_constant(doublewords.or_else(|| bytes.blend())?.into_iter());
            let sources = [first, second].map(|source| Argument::Register(source, width));
            return Some(self.compute_masked(mnemonic, width, &sources, Some(mask), false));
        }
        Some(self.blend_doublewords(width, [first, second], &doublewords?))
    }

    fn blend_doublewords(&mut self, width: Width, sources: [VReg; 2], from_second: &[bool]) -> VReg {
        let immediate = from_second.iter().rev().fold(0, |bits, &bit| bits << 1 | usize::from(bit));
        self.two_sources(Vblendps, width, sources, Some(immediate))
    }

    fn shift_across(&mut self, bytes: &Pattern, Sources { first, second, width }: Sources) -> Option<VReg> {
        let shift = bytes.shift()?;
        if self.has_avx512() {
            return (shift % 4 == 0)
                .then(|| self.two_sources(Valignd, width, [second, first], Some(shift / 4)));
        }
        let middle = self.two_sources(Vperm2f128, width, [first, second], Some(0x21));
        let high_and_low = if shift < 16 { [middle, first] } else { [second, middle] };
        Some(self.two_sources(Vpalignr, width, high_and_low, Some(shift % 16)))
    }

    fn permute(&mut self, bytes: &Pattern, sources: Sources) -> VReg {
        let Sources { first, second, width } = sources;
        let stays_in_chunks =
            bytes.defined().all(|(position, source)| source % bytes.len() / 16 == position / 16);
        match (bytes.grouped(4), bytes.grouped(2)) {
            _ if stays_in_chunks && (!bytes.uses_second() || width == Width::Xmm) => {
                self.pick_bytes(bytes, sources)
            }
            (Some(units), _) if self.has_avx512() => {
                self.permute_units([Vpermps, Vpermt2ps], &units, 4, sources)
            }
            (_, Some(units)) if self.has_avx512() => {
                self.permute_units([Vpermw, Vpermt2w], &units, 2, sources)
            }
            _ if self.has_avx512() => self.permute_bytes(bytes, sources),
            (Some(units), _) if !units.uses_second() => {
                self.permute_units([Vpermps, INVALID], &units, 4, sources)
            }
            (Some(units), _) => {
                let indices = self.vector_constant(units.indices(4));
                let moved =
                    [first, second].map(|source| self.two_sources(Vpermps, width, [indices, source], None));
                let from_second: Vec<bool> =
                    units.0.iter().map(|source| *source >= Some(units.len())).collect();
                self.blend_doublewords(width, moved, &from_second)
            }
            _ => self.pick_bytes(bytes, sources),
        }
    }

    fn permute_units(
        &mut self,
        [one, two]: [Mnemonic; 2],
        units: &Pattern,
        size: usize,
        sources: Sources,
    ) -> VReg {
        let Sources { first, second, width } = sources;
        let indices = self.vector_constant(units.indices(size));
        if !units.uses_second() {
            return self.two_sources(one, width, [indices, first], None);
        }
        self.update(two, width, first, &[indices, second].map(|source| Argument::Register(source, width)))
    }

    /// Without VBMI, permutes 16-bit units twice: once for the even bytes and once for the odd.
    fn permute_bytes(&mut self, bytes: &Pattern, sources: Sources) -> VReg {
        let halves = [0, 1].map(|parity| {
            let units = Pattern(
                bytes.0.iter().skip(parity).step_by(2).map(|source| source.map(|byte| byte / 2)).collect(),
            );
            let moved = self.permute_units([Vpermw, Vpermt2w], &units, 2, sources);
            self.shuffle_bytes(moved, bytes, |position, source| {
                (position % 2 == parity).then_some(position / 2 * 2 + source % 2)
            })
        });
        self.two_sources(Vorps, sources.width, halves, None)
    }

    /// Combines `vpshufb` of each source and, for bytes that change halves, of its swapped halves.
    fn pick_bytes(&mut self, bytes: &Pattern, Sources { first, second, width }: Sources) -> VReg {
        let length = bytes.len();
        let mut picked = Vec::new();
        for (which, register) in [first, second].into_iter().enumerate() {
            for crosses in [false, true] {
                let belongs = |position: usize, source: usize| {
                    source / length == which && (source % length / 16 != position / 16) == crosses
                };
                if bytes.defined().any(|(position, source)| belongs(position, source)) {
                    let register = if crosses {
                        self.two_sources(Vperm2f128, width, [register; 2], Some(1))
                    } else {
                        register
                    };
                    picked.push(self.shuffle_bytes(register, bytes, |position, source| {
                        belongs(position, source).then_some(source)
                    }));
                }
            }
        }
        picked.into_iter().reduce(|x, y| self.two_sources(Vorps, width, [x, y], None)).unwrap_or(first)
    }

    fn shuffle_bytes(
        &mut self,
        register: VReg,
        bytes: &Pattern,
        pick: impl Fn(usize, usize) -> Option<usize>,
    ) -> VReg {
        let mut control = vec![CLEAR; bytes.len()];
        for (position, source) in bytes.defined() {
            control[position] = pick(position, source).map_or(CLEAR, |byte| byte as u8 % 16);
        }
        let width = Width::vector(bytes.len());
        let sources = [Argument::Register(register, width), Argument::Memory(self.pooled(control))];
        self.compute(Vpshufb, width, &sources)
    }
}
