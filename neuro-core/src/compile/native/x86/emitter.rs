//! Writes the loop of a routine.
//!
//! The function takes the frame in rdi, two addresses for each binding in rsi, the first element in rdx, the end in rcx
//! and the list of flags in r8. It returns the element that it reached. ecx collects a turn's flags.
//! A place of the frame has 64 bytes.

use iced_x86::Register::{
    self, EAX, ECX, R8, R9, R10, R11, R12, R13, R14, R15, RAX, RBP, RBX, RCX, RDI, RDX, RSI, RSP,
};
use iced_x86::{Code as Opcode, Instruction, MemoryOperand};

use super::assembler::{self, Assembler, Place};
use crate::compile::native::registers::{Emitted, HEALTH, Home, Registers, ZEROS};
use crate::compile::native::unroll::{Action, Item, Task, WAYS};
use crate::compile::primitive::Primitive;
use crate::compile::program::Program;
use crate::compile::spec::Access;
use crate::storage::Pattern;

/// These hold the addresses of the first bindings. All but the first three belong to the caller. Where there are lists,
/// the last two hold a word of places and one of those instead.
const BASES: [Register; 8] = [R9, R10, R11, RBX, R12, R13, R14, R15];

struct Emitter<'a> {
    program: &'a Program,
    out: Assembler,
    lanes: usize,
    bases: &'static [Register],
    registers: Registers<'a, Register>,
    /// The binding whose address rax holds.
    addressed: Option<usize>,
    /// The binding to whose list rbp points.
    listed: Option<usize>,
    health: Register,
}

fn frame(place: usize) -> MemoryOperand {
    MemoryOperand::with_base_displ(RDI, 64 * place as i64)
}

pub(in crate::compile::native) fn emit(program: &Program, tasks: &[Task], wide: bool) -> Option<Emitted> {
    let (first, count) = if wide { (Register::ZMM0, 31) } else { (Register::YMM0, 15) };
    let banks = [(first, 0..count), (Register::K0, 1..8)].map(|(first, all)| all.map(|k| first + k).collect());
    let has_lists = tasks.iter().any(|task| matches!(task.action, Action::Pick(..)));
    let bases = &BASES[..program.bindings.len().min(BASES.len() - 2 * usize::from(has_lists))];
    let mut emitter = Emitter {
        program,
        bases,
        out: Assembler::new(wide),
        lanes: if wide { 8 } else { 4 },
        registers: Registers::new(program, tasks, banks.into()),
        addressed: None,
        listed: None,
        health: first + count,
    };
    emitter.out.has_long_masks = program.has_single();
    // The end stays on top of the stack, which leaves rcx for the flags.
    let saved: Vec<Register> =
        bases.iter().skip(3).copied().chain([R14, R15].into_iter().filter(|_| has_lists)).chain([RBP, RCX]).collect();
    // The way out comes first, so that each jump goes to a place that is known.
    emitter.out.store(frame(HEALTH), emitter.health);
    for resident in emitter.registers.residents().into_iter().filter(|resident| resident.is_stored) {
        let to = emitter.at(resident.home);
        emitter.out.store(to, resident.register);
    }
    emitter.addressed = None;
    emitter.out.emit(Instruction::with2(Opcode::Mov_r64_rm64, RAX, RDX));
    emitter.out.emit(Ok(Instruction::with(Opcode::VEX_Vzeroupper)));
    saved.iter().rev().for_each(|register| emitter.out.emit(Instruction::with1(Opcode::Pop_r64, *register)));
    emitter.out.emit(Ok(Instruction::with(Opcode::Retnq)));
    let entry = emitter.out.length as usize;
    saved.iter().for_each(|register| emitter.out.emit(Instruction::with1(Opcode::Push_r64, *register)));
    bases.iter().enumerate().for_each(|(binding, base)| emitter.address(*base, 2 * binding));
    emitter.out.load(emitter.health, Place::Memory(frame(ZEROS)));
    for resident in emitter.registers.residents() {
        let from = emitter.at(resident.home);
        emitter.out.load(resident.register, Place::Memory(from));
    }
    emitter.addressed = None;
    let turn = emitter.out.length;
    for (time, task) in tasks.iter().enumerate() {
        emitter.task(time, task)?;
    }
    let out = &mut emitter.out;
    out.emit(Instruction::with2(Opcode::Add_rm64_imm32, RDX, (WAYS * emitter.lanes) as i32));
    out.emit(Instruction::with2(Opcode::Cmp_r64_rm64, RDX, MemoryOperand::with_base(RSP)));
    out.emit(Instruction::with_branch(Opcode::Jb_rel32_64, turn));
    out.emit(Instruction::with_branch(Opcode::Jmp_rel32_64, 0));
    Some(emitter.registers.finish(emitter.out.finish()?, entry, 8))
}

impl Emitter<'_> {
    fn address(&mut self, to: Register, place: usize) {
        self.out.emit(Instruction::with2(
            Opcode::Mov_r64_rm64,
            to,
            MemoryOperand::with_base_displ(RSI, 8 * place as i64),
        ));
    }

    /// The register that now points to a binding's values.
    fn base(&mut self, binding: usize) -> Register {
        let base = self.bases.get(binding).copied().unwrap_or(RAX);
        if base == RAX && self.addressed.replace(binding) != Some(binding) {
            self.address(RAX, 2 * binding);
        }
        base
    }

    fn column(&mut self, binding: usize, way: usize) -> MemoryOperand {
        let base = self.base(binding);
        let size = if self.program.bindings[binding].single { 4 } else { 8 };
        let offset = (way * self.lanes) as i64 * size as i64;
        match self.program.bindings[binding].access {
            Access::Pinned => MemoryOperand::with_base_displ(base, offset),
            _ => MemoryOperand::with_base_index_scale_displ_size(base, RDX, size, offset, 1),
        }
    }

    /// A free register, made so if need be. In AVX2 a mask is a vector.
    fn claim(&mut self, mask: bool, item: Option<Item>) -> Option<Register> {
        let (register, spill) = self.registers.claim(usize::from(mask && self.out.wide), item)?;
        spill.into_iter().for_each(|place| self.out.store(frame(place), register));
        Some(register)
    }

    fn at(&mut self, home: Home) -> MemoryOperand {
        match home {
            Home::Frame(place) => frame(place),
            Home::Column { binding, way } => self.column(binding, way),
        }
    }

    fn memory(&mut self, item: Item) -> Option<Place> {
        Some(Place::Memory(self.at(self.registers.home(item)?)))
    }

    /// Where an item is. An address in a column holds only until the next is asked for.
    fn place(&mut self, item: Item) -> Option<Place> {
        self.registers.of(item).map(Place::Register).or_else(|| self.memory(item))
    }

    fn in_register(&mut self, item: Item, mask: bool) -> Option<Register> {
        let is_mask_register = |register| (Register::K0..=Register::K7).contains(&register);
        if let Some(register) = self.registers.of(item).filter(|&r| is_mask_register(r) == (mask && self.out.wide)) {
            return Some(register);
        }
        // A constant that serves as a mask and as a vector is remembered in neither role.
        let remembered = self.registers.of(item).is_none() && !(mask && self.registers.home(item).is_some());
        let register = self.claim(mask, remembered.then_some(item))?;
        let from = self.memory(item)?;
        self.out.load(register, from);
        Some(register)
    }

    fn task(&mut self, time: usize, task: &Task) -> Option<()> {
        self.registers.begin(task);
        self.out.single = task.single;
        // What is needed again soon is loaded; the rest is read from memory by the instruction itself.
        for &item in &task.arguments[masks_among(task)..] {
            if self.registers.is_needed_soon(item, time) {
                self.in_register(item, false)?;
            }
        }
        let first = task.arguments.first().copied();
        match task.action {
            Action::Compute(primitive) => self.compute(primitive, task)?,
            Action::Convert { is_mask: true } => self.convert_mask(task)?,
            Action::Convert { .. } => self.convert(task)?,
            Action::Widen(binding) => {
                let to = self.claim(false, task.result)?;
                let from = self.column(binding, task.way);
                self.out.operate((assembler::WIDEN, None), to, None, Place::Memory(from));
            }
            Action::Pick(binding, bytes) => self.pick(binding, bytes, task)?,
            Action::Gather(table) => {
                let values = self.program.tables[table].values().as_ptr() as u64;
                self.gather(first?, task.result, |emitter| {
                    emitter.addressed = None;
                    emitter.out.emit(Instruction::with2(Opcode::Mov_r64_imm64, RAX, values));
                    RAX
                })?
            }
            Action::Element(binding) => self.gather(first?, task.result, |emitter| emitter.base(binding))?,
            Action::Guard => {
                let mask = self.in_register(first?, true)?;
                self.out.operate((assembler::TEST, None), mask, None, Place::Register(mask));
                self.out.emit(Instruction::with_branch(Opcode::Jne_rel32_64, 0));
            }
            Action::Check => {
                let mut sum = self.in_register(first?, false)?;
                let spare = self.claim(false, None)?;
                for &item in &task.arguments[1..] {
                    let next = self.place(item)?;
                    self.out.operate(assembler::opcodes(Primitive::Add), spare, Some(sum), next);
                    sum = spare;
                }
                let forms = assembler::fused(Primitive::MulAdd)?;
                self.out.operate((forms[1], None), self.health, Some(sum), Place::Memory(frame(ZEROS)));
            }
            Action::Store(binding) => self.store(binding, task)?,
            Action::Flag => self.flag(task)?,
        }
        self.registers.end(task);
        Some(())
    }

    fn convert(&mut self, task: &Task) -> Option<()> {
        if let [low, high] = task.arguments[..] {
            let to = self.claim(false, task.result)?;
            let spare = self.claim(false, None)?;
            for (item, into) in [(low, to), (high, spare)] {
                let from = self.place(item)?;
                self.out.operate((assembler::NARROW, None), self.out.half(into), None, from);
            }
            self.out.operate((assembler::INSERT_HALF, Some(1)), to, Some(to), Place::Register(self.out.half(spare)));
            return Some(());
        }
        self.widen(assembler::WIDEN, task)
    }

    /// Applies `opcodes` to this way's half of a vector of single precision.
    fn widen(&mut self, opcodes: assembler::Pair, task: &Task) -> Option<()> {
        let whole = self.in_register(task.arguments[0], false)?;
        let to = self.claim(false, task.result)?;
        let is_upper = task.way % 2 == 1;
        let half = self.out.half(if is_upper { to } else { whole });
        if is_upper {
            self.out.operate((assembler::EXTRACT_HALF, Some(1)), half, None, Place::Register(whole));
        }
        self.out.operate((opcodes, None), to, None, Place::Register(half));
        Some(())
    }

    fn convert_mask(&mut self, task: &Task) -> Option<()> {
        if !self.out.wide && !task.single {
            return self.widen([Opcode::VEX_Vpmovsxdq_ymm_xmmm128; 2], task);
        }
        let low = self.in_register(task.arguments[0], true)?;
        let high = if task.single { self.in_register(task.arguments[1], true)? } else { low };
        let to = self.claim(true, task.result)?;
        let out = &mut self.out;
        match (out.wide, task.single) {
            (true, true) => out.emit(Instruction::with3(Opcode::VEX_Kunpckbw_kr_kr_kr, to, high, low)),
            // What works on 8 lanes ignores the upper bits.
            (true, false) => {
                out.emit(Instruction::with3(Opcode::VEX_Kshiftrw_kr_kr_imm8, to, low, 8 * (task.way % 2) as u32))
            }
            // The first takes every other lane of both, within each half. The second puts the quarters in order.
            (false, _) => {
                out.emit(Instruction::with4(Opcode::VEX_Vshufps_ymm_ymm_ymmm256_imm8, to, low, high, 0b10_00_10_00));
                out.emit(Instruction::with3(Opcode::VEX_Vpermpd_ymm_ymmm256_imm8, to, to, 0b11_01_10_00));
            }
        }
        Some(())
    }

    fn flag(&mut self, task: &Task) -> Option<()> {
        let way = task.way;
        let mask = self.in_register(task.arguments[0], true)?;
        let out = &mut self.out;
        let read = out.code([Opcode::VEX_Vmovmskpd_r32_ymm, Opcode::VEX_Kmovb_r32_kr]);
        out.emit(Instruction::with2(read, if way == 0 { ECX } else { EAX }, mask));
        if way > 0 {
            self.addressed = None;
            out.emit(Instruction::with2(Opcode::Shl_rm32_imm8, EAX, (way * self.lanes) as u32));
            out.emit(Instruction::with2(Opcode::Or_r32_rm32, ECX, EAX));
        }
        if task.ends_turn() {
            out.unless_zero(|out| {
                out.emit(Instruction::with2(Opcode::Mov_rm32_r32, MemoryOperand::with_base(R8), ECX));
                out.emit(Instruction::with2(
                    Opcode::Mov_rm32_r32,
                    MemoryOperand::with_base_displ(R8, 4),
                    Register::EDX,
                ));
                out.emit(Instruction::with2(Opcode::Add_rm64_imm8, R8, 8));
            });
        }
        Some(())
    }

    fn store(&mut self, binding: usize, task: &Task) -> Option<()> {
        let way = task.way;
        let value = self.in_register(task.arguments[0], false)?;
        if let Some(resident) = self.registers.resident(binding, way) {
            if resident != value {
                self.out.load(resident, Place::Register(value));
            }
            return Some(());
        } else if self.program.bindings[binding].single == task.single {
            let to = self.column(binding, way);
            self.out.store(to, value);
            return Some(());
        }
        let spare = self.claim(false, None)?;
        let half = self.out.half(spare);
        self.out.operate((assembler::NARROW, None), half, None, Place::Register(value));
        let to = self.column(binding, way);
        self.out.emit(Instruction::with2(self.out.code(assembler::STORE_NARROW), to, half));
        Some(())
    }

    /// Loads lane by lane, which on most processors is faster than their own gather. Loads are what limits that, so the
    /// places are read a word at a time. Places with a pattern need just one load.
    fn pick(&mut self, binding: usize, bytes: usize, task: &Task) -> Option<()> {
        let to = self.claim(false, task.result)?;
        let spare = self.claim(false, None)?;
        let base = self.base(binding);
        if self.listed.replace(binding) != Some(binding) {
            self.address(RBP, 2 * binding + 1);
        }
        let place_at =
            |offset: usize| MemoryOperand::with_base_index_scale_displ_size(RBP, RDX, bytes as u32, offset as i64, 1);
        if let Access::Listed { pattern: pattern @ (Pattern::Same | Pattern::Consecutive), .. } =
            self.program.bindings[binding].access
        {
            let read = if bytes == 2 { Opcode::Movzx_r32_rm16 } else { Opcode::Mov_r32_rm32 };
            self.out.emit(Instruction::with2(read, Register::R14D, place_at(bytes * task.way * self.lanes)));
            let load = if pattern == Pattern::Same { assembler::BROADCAST } else { assembler::LOAD };
            self.out.operate((load, None), to, None, Place::Memory(MemoryOperand::with_base_index_scale(base, R14, 8)));
            return Some(());
        }
        for lane in 0..self.lanes {
            let pair = Register::XMM0 + self.out.number(if lane < 2 { to } else { spare });
            let offset = bytes * (task.way * self.lanes + lane);
            self.out.emit(if offset.is_multiple_of(8) {
                Instruction::with2(Opcode::Mov_r64_rm64, R15, place_at(offset))
            } else {
                Instruction::with2(Opcode::Shr_rm64_imm8, R15, 8 * bytes as u32)
            });
            let is_last_of_word = (offset + bytes).is_multiple_of(8);
            if !is_last_of_word {
                self.out.emit(match bytes {
                    2 => Instruction::with2(Opcode::Movzx_r32_rm16, Register::R14D, Register::R15W),
                    _ => Instruction::with2(Opcode::Mov_r32_rm32, Register::R14D, Register::R15D),
                });
            }
            let value =
                Place::Memory(MemoryOperand::with_base_index_scale(base, if is_last_of_word { R15 } else { R14 }, 8));
            if lane % 2 == 0 {
                self.out.operate((assembler::LOAD_LOW, None), pair, None, value);
                continue;
            }
            self.out.operate((assembler::LOAD_HIGH, None), pair, Some(pair), value);
            if lane > 1 {
                self.out.operate((assembler::INSERT_PAIR, Some(lane as u8 / 2)), to, Some(to), Place::Register(pair));
            }
        }
        Some(())
    }

    /// `base` puts the address of the values in a register.
    fn gather(&mut self, places: Item, result: Option<Item>, base: impl FnOnce(&mut Self) -> Register) -> Option<()> {
        let places = self.in_register(places, false)?;
        let all = self.claim(true, None)?;
        let to = self.claim(false, result)?;
        let from = MemoryOperand::with_base_index_scale(base(self), places, 8);
        let out = &mut self.out;
        let ones = [Opcode::VEX_Vpcmpeqq_ymm_ymm_ymmm256, Opcode::VEX_Kxnorb_kr_kr_kr];
        out.operate((ones, None), all, Some(all), Place::Register(all));
        out.emit(match out.wide {
            true => Instruction::with2(Opcode::EVEX_Vgatherqpd_zmm_k1_vm64z, to, from).map(|i| masked(i, all)),
            false => Instruction::with3(Opcode::VEX_Vgatherqpd_ymm_vm64y_ymm, to, from, all),
        });
        Some(())
    }

    fn compute(&mut self, primitive: Primitive, task: &Task) -> Option<()> {
        use Primitive::*;
        if let Some(forms) = assembler::fused(primitive) {
            return self.fused(forms, task);
        }
        let opcodes = assembler::opcodes(primitive);
        let masks = masks_among(task);
        let gives_mask = masks == 2 || matches!(primitive, Less | LessOrEqual | Equal | NotEqual);
        let (first, last) = match task.arguments[..] {
            [only] => (None, only),
            // Only the last may stay in memory.
            [last, first] if primitive.commutes() && self.registers.of(last).is_none() => {
                (Some(self.in_register(first, false)?), last)
            }
            [first, last] => (Some(self.in_register(first, masks == 2)?), last),
            [_, then, otherwise] => (Some(self.in_register(otherwise, false)?), then),
            _ => return None,
        };
        let condition = if primitive == Blend { Some(self.in_register(task.arguments[0], true)?) } else { None };
        let needs_register = masks == 2 || matches!(primitive, ShiftLeft(_) | ShiftRight(_));
        let held = if needs_register { Some(self.in_register(last, masks == 2)?) } else { self.registers.of(last) };
        self.registers.unlock_dead(task);
        let to = self.claim(gives_mask, task.result)?;
        let last = held.map(Place::Register).or_else(|| self.memory(last))?;
        let code = self.out.code(opcodes.0);
        self.out.emit(match (condition, last) {
            (None, _) => self.out.build(opcodes, to, first, last),
            (Some(mask), _) if self.out.wide => self.out.build(opcodes, to, first, last).map(|i| masked(i, mask)),
            (Some(mask), Place::Register(last)) => Instruction::with4(code, to, first?, last, mask),
            (Some(mask), Place::Memory(last)) => Instruction::with4(code, to, first?, last, mask),
        });
        Some(())
    }

    /// A fused product overwrites one of its arguments: one that dies here, or else a copy.
    fn fused(&mut self, forms: [assembler::Pair; 3], task: &Task) -> Option<()> {
        let [mut a, mut b, c] = task.arguments[..] else { return None };
        if self.registers.dies(b) && !self.registers.dies(a)
            || self.registers.of(a).is_none() && !self.registers.dies(a)
        {
            std::mem::swap(&mut a, &mut b);
        }
        let (form, overwritten, first, last) = match self.registers.dies(a) {
            true if self.registers.of(b).is_none() && self.registers.of(c).is_some() => (forms[2], a, c, b),
            true => (forms[0], a, b, c),
            false => (forms[1], c, a, b),
        };
        let first = self.in_register(first, false)?;
        let held = self.registers.of(last);
        let to = if self.registers.dies(overwritten) {
            self.registers.inherit(overwritten, task.result?)?
        } else {
            let to = self.claim(false, task.result)?;
            let from = self.place(overwritten)?;
            self.out.load(to, from);
            to
        };
        let last = held.map(Place::Register).or_else(|| self.memory(last))?;
        self.out.operate((form, None), to, Some(first), last);
        Some(())
    }
}

/// How many of a task's first arguments are masks.
fn masks_among(task: &Task) -> usize {
    match task.action {
        Action::Compute(primitive) => primitive.masks_taken(),
        Action::Convert { is_mask: true } => task.arguments.len(),
        Action::Guard | Action::Flag => 1,
        _ => 0,
    }
}

fn masked(mut instruction: Instruction, mask: Register) -> Instruction {
    instruction.set_op_mask(mask);
    instruction
}
