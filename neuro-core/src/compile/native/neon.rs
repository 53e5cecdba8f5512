//! The emitter for NEON, on AArch64.
//!
//! The function takes the frame in x0, two addresses for each binding in x1, the first element in x2, the end in x3 and
//! the list of flags in x4. It returns the element that it reached. x7 collects a turn's flags; x5, x6 and x16 are for the
//! instruction at hand.
#![allow(clippy::useless_conversion, reason = "the macro converts the number of each register")]

use dynasmrt::aarch64::Aarch64Relocation;
use dynasmrt::{DynasmApi, DynasmLabelApi, VecAssembler, dynasm};

use super::registers::{Emitted, HEALTH, Home, Registers, ZEROS};
use super::unroll::{Action, Item, Task, WAYS};
use crate::compile::primitive::Primitive;
use crate::compile::program::Program;
use crate::compile::spec::{Access, Binding};
use crate::storage::Pattern;

const LANES: usize = 2;
const VECTOR_BYTES: usize = 16;
/// Vector registers below these two are given out. One holds each lane's bit among the flags of a vector, in the precision
/// of the flag.
const LANE_BITS: u8 = 30;
const HEALTH_SUM: u8 = 31;
/// x9 to x15 hold addresses, and are used in turn.
const FIRST_POINTER: u8 = 9;
const POINTERS: usize = 7;
/// The greatest offset in a load or store of a vector, in vectors.
const REACH: usize = 4095;
/// A conditional branch reaches 1 MiB, which is more than so many tasks take.
const NEAR_TASKS: usize = 8000;

macro_rules! emit {
    ($out:expr; $($line:tt)*) => { dynasm!($out; .arch aarch64; $($line)*) };
}

/// Writes an instruction on whole vectors, whose lanes have 32 bits if `$single` and else 64.
macro_rules! on_lanes {
    ($out:expr, $single:expr; $name:ident $to:tt $(, $from:tt)* $(; $immediate:expr)?) => {
        if $single {
            emit!($out; $name V($to).s4 $(, V($from).s4)* $(, $immediate)?)
        } else {
            emit!($out; $name V($to).d2 $(, V($from).d2)* $(, $immediate)?)
        }
    };
}

/// What an address is that of.
#[derive(Clone, Copy, PartialEq)]
enum Pointer {
    /// This turn's first element in a binding, and in its list.
    Elements(usize),
    List(usize),
    /// The start of a binding, and of a table.
    Values(usize),
    Table(usize),
}

struct Emitter<'a> {
    program: &'a Program,
    out: VecAssembler<Aarch64Relocation>,
    registers: Registers<'a, u8>,
    pointers: [Option<Pointer>; POINTERS],
    next_pointer: usize,
    is_near: bool,
}

pub(super) fn emit(program: &Program, tasks: &[Task]) -> Option<Emitted> {
    let mut emitter = Emitter {
        program,
        out: VecAssembler::new(0),
        registers: Registers::new(program, tasks, vec![(0..LANE_BITS).collect()]),
        pointers: [None; POINTERS],
        next_pointer: 0,
        is_near: tasks.len() <= NEAR_TASKS,
    };
    // The low halves of v8 to v15 belong to the caller.
    emit!(emitter.out
        ; stp d8, d9, [sp, -64]!
        ; stp d10, d11, [sp, 16]
        ; stp d12, d13, [sp, 32]
        ; stp d14, d15, [sp, 48]
    );
    let is_flag_single = program.flag.is_some_and(|flag| program.is_single(flag));
    let [low, high] = if is_flag_single { [1 | 2 << 32, 4 | 8 << 32] } else { [1, 2] };
    emitter.constant(5, low);
    emitter.constant(6, high);
    emit!(emitter.out; fmov D(LANE_BITS), x5; ins V(LANE_BITS).d[1], x6);
    emitter.load(HEALTH_SUM, Home::Frame(ZEROS));
    for resident in emitter.registers.residents() {
        emitter.load(resident.register, resident.home);
    }
    emitter.pointers = [None; POINTERS];
    emit!(emitter.out; ->turn:);
    for task in tasks {
        emitter.registers.begin(task);
        emitter.task(task)?;
        emitter.registers.end(task);
    }
    emit!(emitter.out
        ; add x2, x2, (WAYS * LANES) as u32
        ; cmp x2, x3
        ; b.hs ->leave
        ; b ->turn
        ; ->leave:
    );
    emitter.store(Home::Frame(HEALTH), HEALTH_SUM);
    emitter.pointers = [None; POINTERS];
    for resident in emitter.registers.residents().into_iter().filter(|resident| resident.is_stored) {
        emitter.store(resident.home, resident.register);
    }
    emit!(emitter.out
        ; mov x0, x2
        ; ldp d14, d15, [sp, 48]
        ; ldp d12, d13, [sp, 32]
        ; ldp d10, d11, [sp, 16]
        ; ldp d8, d9, [sp], 64
        ; ret
    );
    Some(emitter.registers.finish(emitter.out.finalize().ok()?, 0, LANES))
}

impl Emitter<'_> {
    fn constant(&mut self, to: u8, value: u64) {
        let part = |k: u32| u32::from((value >> (16 * k)) as u16);
        emit!(self.out; movz X(to), part(0); movk X(to), part(1), lsl 16);
        if value >> 32 != 0 {
            emit!(self.out; movk X(to), part(2), lsl 32; movk X(to), part(3), lsl 48);
        }
    }

    /// Loads one of the addresses that the function is given.
    fn given_address(&mut self, to: u8, place: usize) {
        if place <= REACH {
            emit!(self.out; ldr X(to), [x1, 8 * place as u32]);
        } else {
            self.constant(16, place as u64);
            emit!(self.out; ldr X(to), [x1, x16, lsl 3]);
        }
    }

    /// The register that has this address, until the next is asked for.
    fn pointer(&mut self, wanted: Pointer) -> u8 {
        if let Some(known) = self.pointers.iter().position(|held| *held == Some(wanted)) {
            return FIRST_POINTER + known as u8;
        }
        let to = FIRST_POINTER + self.next_pointer as u8;
        self.pointers[self.next_pointer] = Some(wanted);
        self.next_pointer = (self.next_pointer + 1) % POINTERS;
        match wanted {
            Pointer::Table(table) => self.constant(to, self.program.tables[table].values().as_ptr() as u64),
            Pointer::Values(binding) => self.given_address(to, 2 * binding),
            Pointer::Elements(binding) | Pointer::List(binding) => {
                let is_list = matches!(wanted, Pointer::List(_));
                let shift = match self.program.bindings[binding] {
                    Binding { access: Access::Listed { narrow: true, .. }, .. } => 1,
                    Binding { single, .. } if is_list || single => 2,
                    _ => 3,
                };
                self.given_address(to, 2 * binding + usize::from(is_list));
                emit!(self.out; add X(to), X(to), x2, lsl shift);
            }
        }
        to
    }

    /// A register and an offset that together address `home`.
    fn address(&mut self, home: Home) -> (u8, u32) {
        match home {
            Home::Column { binding, way } => {
                let is_pinned = self.program.bindings[binding].access == Access::Pinned;
                let pointer = if is_pinned { Pointer::Values(binding) } else { Pointer::Elements(binding) };
                let bytes = if self.program.bindings[binding].single { VECTOR_BYTES / 2 } else { VECTOR_BYTES };
                (self.pointer(pointer), (way * bytes) as u32)
            }
            Home::Frame(place) if place <= REACH => (0, (place * VECTOR_BYTES) as u32),
            Home::Frame(place) => {
                self.constant(16, (place * VECTOR_BYTES) as u64);
                emit!(self.out; add x16, x16, x0);
                (16, 0)
            }
        }
    }

    fn load(&mut self, to: u8, from: Home) {
        let (base, offset) = self.address(from);
        emit!(self.out; ldr Q(to), [XSP(base), offset]);
    }

    fn store(&mut self, to: Home, from: u8) {
        let (base, offset) = self.address(to);
        emit!(self.out; str Q(from), [XSP(base), offset]);
    }

    fn claim(&mut self, item: Option<Item>) -> Option<u8> {
        let (register, spill) = self.registers.claim(0, item)?;
        spill.into_iter().for_each(|place| self.store(Home::Frame(place), register));
        Some(register)
    }

    fn in_register(&mut self, item: Item) -> Option<u8> {
        self.registers.of(item).or_else(|| {
            let register = self.claim(Some(item))?;
            self.load(register, self.registers.home(item)?);
            Some(register)
        })
    }

    /// The register of `result`, with the value of `item` in it, for an instruction that overwrites an argument.
    fn starting_as(&mut self, item: Item, result: Item) -> Option<u8> {
        if self.registers.dies(item) {
            return self.registers.inherit(item, result);
        }
        let to = self.claim(Some(result))?;
        match self.registers.of(item) {
            Some(from) => emit!(self.out; mov V(to).b16, V(from).b16),
            None => self.load(to, self.registers.home(item)?),
        }
        Some(to)
    }

    /// Loads the values at the places in x5 and x6.
    fn gather(&mut self, values: Pointer, result: Option<Item>) -> Option<()> {
        let to = self.claim(result)?;
        let base = self.pointer(values);
        emit!(self.out
            ; ldr D(to), [XSP(base), x5, lsl 3]
            ; add x6, X(base), x6, lsl 3
            ; ld1 {V(to).d * 1}[1], [x6]
        );
        Some(())
    }

    fn gather_at(&mut self, values: Pointer, task: &Task) -> Option<()> {
        let places = self.in_register(task.arguments[0])?;
        emit!(self.out; fmov x5, D(places); umov x6, V(places).d[1]);
        self.gather(values, task.result)
    }

    fn task(&mut self, task: &Task) -> Option<()> {
        let single = task.single;
        // That of this vector among values of 32 bits.
        let narrow_offset = (4 * LANES * task.way) as u32;
        match task.action {
            Action::Compute(primitive) => self.compute(primitive, task)?,
            Action::Convert { is_mask } => self.convert(is_mask, task)?,
            Action::Widen(binding) => {
                let to = self.claim(task.result)?;
                let base = self.pointer(Pointer::Elements(binding));
                emit!(self.out; ldr D(to), [XSP(base), narrow_offset]; fcvtl V(to).d2, V(to).s2);
            }
            Action::Pick(binding, bytes) => {
                let list = self.pointer(Pointer::List(binding));
                match bytes {
                    2 => emit!(self.out; ldr w6, [XSP(list), narrow_offset / 2]; uxth w5, w6; lsr w6, w6, 16),
                    _ => emit!(self.out; ldp w5, w6, [XSP(list), narrow_offset as i32]),
                }
                match self.program.bindings[binding].access {
                    Access::Listed { pattern: pattern @ (Pattern::Same | Pattern::Consecutive), .. } => {
                        let to = self.claim(task.result)?;
                        let base = self.pointer(Pointer::Values(binding));
                        emit!(self.out; add x5, X(base), x5, lsl 3);
                        match pattern {
                            Pattern::Same => emit!(self.out; ld1r {V(to).d2 * 1}, [x5]),
                            _ => emit!(self.out; ldr Q(to), [x5]),
                        }
                    }
                    _ => self.gather(Pointer::Values(binding), task.result)?,
                }
            }
            Action::Gather(table) => self.gather_at(Pointer::Table(table), task)?,
            Action::Element(binding) => self.gather_at(Pointer::Values(binding), task)?,
            Action::Guard => {
                let mask = self.in_register(task.arguments[0])?;
                let spare = self.claim(None)?;
                emit!(self.out; xtn V(spare).s2, V(mask).d2; fmov x5, D(spare));
                if self.is_near {
                    emit!(self.out; cbnz x5, ->leave);
                } else {
                    emit!(self.out; cbz x5, >stay; b ->leave; stay:);
                }
            }
            Action::Check => {
                let mut sum = self.in_register(task.arguments[0])?;
                let spare = self.claim(None)?;
                for &item in &task.arguments[1..] {
                    let next = self.in_register(item)?;
                    on_lanes!(self.out, single; fadd spare, sum, next);
                    sum = spare;
                }
                on_lanes!(self.out, single; fsub spare, sum, sum);
                on_lanes!(self.out, single; fadd HEALTH_SUM, HEALTH_SUM, spare);
            }
            Action::Store(binding) if self.program.bindings[binding].single && !task.single => {
                let value = self.in_register(task.arguments[0])?;
                let spare = self.claim(None)?;
                let base = self.pointer(Pointer::Elements(binding));
                emit!(self.out; fcvtn V(spare).s2, V(value).d2; str D(spare), [XSP(base), narrow_offset]);
            }
            Action::Store(binding) => {
                let value = self.in_register(task.arguments[0])?;
                match self.registers.resident(binding, task.way) {
                    Some(resident) if resident == value => {}
                    Some(resident) => emit!(self.out; mov V(resident).b16, V(value).b16),
                    None => self.store(Home::Column { binding, way: task.way }, value),
                }
            }
            Action::Flag => {
                let mask = self.in_register(task.arguments[0])?;
                let spare = self.claim(None)?;
                emit!(self.out; and V(spare).b16, V(mask).b16, V(LANE_BITS).b16);
                if single {
                    emit!(self.out; addv S(spare), V(spare).s4);
                } else {
                    emit!(self.out; addp D(spare), V(spare).d2);
                }
                match task.way {
                    0 => emit!(self.out; fmov x7, D(spare)),
                    way => emit!(self.out; fmov x5, D(spare); orr x7, x7, x5, lsl (way * LANES) as u32),
                }
                if task.ends_turn() {
                    emit!(self.out; cbz x7, >none; stp w7, w2, [x4], 8; none:);
                }
            }
        }
        Some(())
    }

    fn convert(&mut self, is_mask: bool, task: &Task) -> Option<()> {
        let low = self.in_register(*task.arguments.first()?)?;
        let high = self.in_register(*task.arguments.last()?)?;
        let to = self.claim(task.result)?;
        match (task.single, is_mask, task.way % 2) {
            (true, true, _) => emit!(self.out; uzp1 V(to).s4, V(low).s4, V(high).s4),
            (true, false, _) => emit!(self.out; fcvtn V(to).s2, V(low).d2; fcvtn2 V(to).s4, V(high).d2),
            (false, true, 0) => emit!(self.out; zip1 V(to).s4, V(low).s4, V(low).s4),
            (false, true, _) => emit!(self.out; zip2 V(to).s4, V(low).s4, V(low).s4),
            (false, false, 0) => emit!(self.out; fcvtl V(to).d2, V(low).s2),
            (false, false, _) => emit!(self.out; fcvtl2 V(to).d2, V(low).s4),
        }
        Some(())
    }

    /// A primitive of three arguments. Its instruction overwrites one: one that dies here, or else a copy.
    fn compute_three(&mut self, primitive: Primitive, [x, y, z]: [Item; 3], task: &Task) -> Option<()> {
        let (result, single) = (task.result?, task.single);
        let is_last = |item: Item| self.registers.next_use(item).is_none();
        let (overwritten, read) = match primitive {
            Primitive::Blend if is_last(x) => (0, [y, z]),
            Primitive::Blend if is_last(y) && !is_last(z) => (1, [z, x]),
            Primitive::Blend => (2, [y, x]),
            _ => (2, [x, y]),
        };
        let a = self.in_register(read[0])?;
        let b = self.in_register(read[1])?;
        if primitive == Primitive::MulSub {
            let c = self.in_register(z)?;
            let to = self.claim(Some(result))?;
            on_lanes!(self.out, single; fneg to, c);
            on_lanes!(self.out, single; fmla to, a, b);
            return Some(());
        }
        let to = self.starting_as([x, y, z][overwritten], result)?;
        match (primitive, overwritten) {
            (Primitive::MulAdd, _) => on_lanes!(self.out, single; fmla to, a, b),
            (Primitive::NegMulAdd, _) => on_lanes!(self.out, single; fmls to, a, b),
            (_, 0) => emit!(self.out; bsl V(to).b16, V(a).b16, V(b).b16),
            (_, 1) => emit!(self.out; bif V(to).b16, V(a).b16, V(b).b16),
            _ => emit!(self.out; bit V(to).b16, V(a).b16, V(b).b16),
        }
        Some(())
    }

    fn compute(&mut self, primitive: Primitive, task: &Task) -> Option<()> {
        use Primitive::*;
        if let [x, y, z] = task.arguments[..] {
            return self.compute_three(primitive, [x, y, z], task);
        }
        let single = task.single;
        let a = self.in_register(*task.arguments.first()?)?;
        let b = self.in_register(*task.arguments.last()?)?;
        // These write their result before they have read all arguments.
        if !matches!(primitive, Min | Max | MulHalves) {
            self.registers.unlock_dead(task);
        }
        let to = self.claim(task.result)?;
        match primitive {
            Add => on_lanes!(self.out, single; fadd to, a, b),
            Sub => on_lanes!(self.out, single; fsub to, a, b),
            Mul => on_lanes!(self.out, single; fmul to, a, b),
            Div => on_lanes!(self.out, single; fdiv to, a, b),
            Sqrt => on_lanes!(self.out, single; fsqrt to, a),
            // `fmin` and `fmax` treat zeros, and what is not a number, in another way than these primitives.
            Min => {
                on_lanes!(self.out, single; fcmgt to, b, a);
                emit!(self.out; bsl V(to).b16, V(a).b16, V(b).b16);
            }
            Max => {
                on_lanes!(self.out, single; fcmgt to, a, b);
                emit!(self.out; bsl V(to).b16, V(a).b16, V(b).b16);
            }
            Round => on_lanes!(self.out, single; frintn to, a),
            Floor => on_lanes!(self.out, single; frintm to, a),
            Ceil => on_lanes!(self.out, single; frintp to, a),
            Trunc => on_lanes!(self.out, single; frintz to, a),
            And | Both => emit!(self.out; and V(to).b16, V(a).b16, V(b).b16),
            Or | Either => emit!(self.out; orr V(to).b16, V(a).b16, V(b).b16),
            Xor | Differ => emit!(self.out; eor V(to).b16, V(a).b16, V(b).b16),
            AddBits => on_lanes!(self.out, single; add to, a, b),
            MulHalves => {
                let spare = self.claim(None)?;
                emit!(self.out
                    ; xtn V(to).s2, V(a).d2
                    ; xtn V(spare).s2, V(b).d2
                    ; umull V(to).d2, V(to).s2, V(spare).s2
                );
            }
            ShiftLeft(places) => on_lanes!(self.out, single; shl to, a; u32::from(places)),
            ShiftRight(places) => on_lanes!(self.out, single; ushr to, a; u32::from(places)),
            Less => on_lanes!(self.out, single; fcmgt to, b, a),
            LessOrEqual => on_lanes!(self.out, single; fcmge to, b, a),
            Equal => on_lanes!(self.out, single; fcmeq to, a, b),
            NotEqual => {
                on_lanes!(self.out, single; fcmeq to, a, b);
                emit!(self.out; not V(to).b16, V(to).b16);
            }
            MulBits | MulAdd | MulSub | NegMulAdd | Blend => return None,
        }
        Some(())
    }
}
