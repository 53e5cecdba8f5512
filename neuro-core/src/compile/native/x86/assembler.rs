//! Encodes instructions, and says which one does what in AVX2 and in AVX-512.

use iced_x86::Code::{self, *};
use iced_x86::{Encoder, IcedError, Instruction, MemoryOperand, Register};

use crate::compile::primitive::Primitive;

/// A register or memory.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Register(Register),
    Memory(MemoryOperand),
}

/// An opcode of AVX2 and its like in AVX-512.
pub(super) type Pair = [Code; 2];

pub(super) const LOAD: Pair = [VEX_Vmovupd_ymm_ymmm256, EVEX_Vmovupd_zmm_k1z_zmmm512];
pub(super) const STORE: Pair = [VEX_Vmovupd_ymmm256_ymm, EVEX_Vmovupd_zmmm512_k1z_zmm];
pub(super) const WIDEN: Pair = [VEX_Vcvtps2pd_ymm_xmmm128, EVEX_Vcvtps2pd_zmm_k1z_ymmm256b32_sae];
pub(super) const NARROW: Pair = [VEX_Vcvtpd2ps_xmm_ymmm256, EVEX_Vcvtpd2ps_ymm_k1z_zmmm512b64_er];
pub(super) const STORE_NARROW: Pair = [VEX_Vmovups_xmmm128_xmm, EVEX_Vmovups_ymmm256_k1z_ymm];
pub(super) const BROADCAST: Pair = [VEX_Vbroadcastsd_ymm_m64, EVEX_Vbroadcastsd_zmm_k1z_xmmm64];
pub(super) const LOAD_LOW: Pair = [VEX_Vmovsd_xmm_m64, EVEX_Vmovsd_xmm_k1z_m64];
pub(super) const LOAD_HIGH: Pair = [VEX_Vmovhpd_xmm_xmm_m64, EVEX_Vmovhpd_xmm_xmm_m64];
pub(super) const INSERT_PAIR: Pair = [VEX_Vinsertf128_ymm_ymm_xmmm128_imm8, EVEX_Vinsertf64x2_zmm_k1z_zmm_xmmm128_imm8];
pub(super) const INSERT_HALF: Pair = [VEX_Vinsertf128_ymm_ymm_xmmm128_imm8, EVEX_Vinsertf64x4_zmm_k1z_zmm_ymmm256_imm8];
pub(super) const EXTRACT_HALF: Pair = [VEX_Vextractf128_xmmm128_ymm_imm8, EVEX_Vextractf64x4_ymmm256_k1z_zmm_imm8];
pub(super) const TEST: Pair = [VEX_Vtestpd_ymm_ymmm256, VEX_Kortestb_kr_kr];

/// The opcodes of a primitive, and its immediate operand. Fused products are in [`fused`].
pub(super) fn opcodes(primitive: Primitive) -> (Pair, Option<u8>) {
    let round = |mode| ([VEX_Vroundpd_ymm_ymmm256_imm8, EVEX_Vrndscalepd_zmm_k1z_zmmm512b64_imm8_sae], Some(mode));
    let compare = |test| ([VEX_Vcmppd_ymm_ymm_ymmm256_imm8, EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae], Some(test));
    let pair = match primitive {
        Primitive::Add => [VEX_Vaddpd_ymm_ymm_ymmm256, EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er],
        Primitive::Sub => [VEX_Vsubpd_ymm_ymm_ymmm256, EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er],
        Primitive::Mul => [VEX_Vmulpd_ymm_ymm_ymmm256, EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er],
        Primitive::Div => [VEX_Vdivpd_ymm_ymm_ymmm256, EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er],
        Primitive::Sqrt => [VEX_Vsqrtpd_ymm_ymmm256, EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er],
        Primitive::Min => [VEX_Vminpd_ymm_ymm_ymmm256, EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae],
        Primitive::Max => [VEX_Vmaxpd_ymm_ymm_ymmm256, EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae],
        Primitive::And => [VEX_Vandpd_ymm_ymm_ymmm256, EVEX_Vandpd_zmm_k1z_zmm_zmmm512b64],
        Primitive::Or => [VEX_Vorpd_ymm_ymm_ymmm256, EVEX_Vorpd_zmm_k1z_zmm_zmmm512b64],
        Primitive::Xor => [VEX_Vxorpd_ymm_ymm_ymmm256, EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64],
        Primitive::AddBits => [VEX_Vpaddq_ymm_ymm_ymmm256, EVEX_Vpaddq_zmm_k1z_zmm_zmmm512b64],
        Primitive::MulBits => [INVALID, EVEX_Vpmullq_zmm_k1z_zmm_zmmm512b64],
        Primitive::MulHalves => [VEX_Vpmuludq_ymm_ymm_ymmm256, EVEX_Vpmuludq_zmm_k1z_zmm_zmmm512b64],
        Primitive::Both => [VEX_Vandpd_ymm_ymm_ymmm256, VEX_Kandb_kr_kr_kr],
        Primitive::Either => [VEX_Vorpd_ymm_ymm_ymmm256, VEX_Korb_kr_kr_kr],
        Primitive::Differ => [VEX_Vxorpd_ymm_ymm_ymmm256, VEX_Kxorb_kr_kr_kr],
        Primitive::Blend => [VEX_Vblendvpd_ymm_ymm_ymmm256_ymm, EVEX_Vblendmpd_zmm_k1z_zmm_zmmm512b64],
        Primitive::MulAdd | Primitive::MulSub | Primitive::NegMulAdd => [INVALID; 2],
        Primitive::ShiftLeft(n) => return ([VEX_Vpsllq_ymm_ymm_imm8, EVEX_Vpsllq_zmm_k1z_zmmm512b64_imm8], Some(n)),
        Primitive::ShiftRight(n) => return ([VEX_Vpsrlq_ymm_ymm_imm8, EVEX_Vpsrlq_zmm_k1z_zmmm512b64_imm8], Some(n)),
        Primitive::Round => return round(8),
        Primitive::Floor => return round(9),
        Primitive::Ceil => return round(10),
        Primitive::Trunc => return round(11),
        Primitive::Equal => return compare(0),
        Primitive::Less => return compare(17),
        Primitive::LessOrEqual => return compare(18),
        Primitive::NotEqual => return compare(4),
    };
    (pair, None)
}

/// For a fused product: the form that overwrites a factor, that which overwrites the addend, and that which overwrites a
/// factor and may read the other from memory.
pub(super) fn fused(primitive: Primitive) -> Option<[Pair; 3]> {
    Some(match primitive {
        Primitive::MulAdd => [
            [VEX_Vfmadd213pd_ymm_ymm_ymmm256, EVEX_Vfmadd213pd_zmm_k1z_zmm_zmmm512b64_er],
            [VEX_Vfmadd231pd_ymm_ymm_ymmm256, EVEX_Vfmadd231pd_zmm_k1z_zmm_zmmm512b64_er],
            [VEX_Vfmadd132pd_ymm_ymm_ymmm256, EVEX_Vfmadd132pd_zmm_k1z_zmm_zmmm512b64_er],
        ],
        Primitive::MulSub => [
            [VEX_Vfmsub213pd_ymm_ymm_ymmm256, EVEX_Vfmsub213pd_zmm_k1z_zmm_zmmm512b64_er],
            [VEX_Vfmsub231pd_ymm_ymm_ymmm256, EVEX_Vfmsub231pd_zmm_k1z_zmm_zmmm512b64_er],
            [VEX_Vfmsub132pd_ymm_ymm_ymmm256, EVEX_Vfmsub132pd_zmm_k1z_zmm_zmmm512b64_er],
        ],
        Primitive::NegMulAdd => [
            [VEX_Vfnmadd213pd_ymm_ymm_ymmm256, EVEX_Vfnmadd213pd_zmm_k1z_zmm_zmmm512b64_er],
            [VEX_Vfnmadd231pd_ymm_ymm_ymmm256, EVEX_Vfnmadd231pd_zmm_k1z_zmm_zmmm512b64_er],
            [VEX_Vfnmadd132pd_ymm_ymm_ymmm256, EVEX_Vfnmadd132pd_zmm_k1z_zmm_zmmm512b64_er],
        ],
        _ => return None,
    })
}

/// The like of an opcode for lanes of 32 bits. One that does not depend on the lanes stays as it is.
fn for_single(code: Code) -> Code {
    match code {
        VEX_Vroundpd_ymm_ymmm256_imm8 => VEX_Vroundps_ymm_ymmm256_imm8,
        EVEX_Vrndscalepd_zmm_k1z_zmmm512b64_imm8_sae => EVEX_Vrndscaleps_zmm_k1z_zmmm512b32_imm8_sae,
        VEX_Vcmppd_ymm_ymm_ymmm256_imm8 => VEX_Vcmpps_ymm_ymm_ymmm256_imm8,
        EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae => EVEX_Vcmpps_kr_k1_zmm_zmmm512b32_imm8_sae,
        VEX_Vaddpd_ymm_ymm_ymmm256 => VEX_Vaddps_ymm_ymm_ymmm256,
        EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vaddps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vsubpd_ymm_ymm_ymmm256 => VEX_Vsubps_ymm_ymm_ymmm256,
        EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vsubps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vmulpd_ymm_ymm_ymmm256 => VEX_Vmulps_ymm_ymm_ymmm256,
        EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vmulps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vdivpd_ymm_ymm_ymmm256 => VEX_Vdivps_ymm_ymm_ymmm256,
        EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vdivps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vsqrtpd_ymm_ymmm256 => VEX_Vsqrtps_ymm_ymmm256,
        EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er => EVEX_Vsqrtps_zmm_k1z_zmmm512b32_er,
        VEX_Vminpd_ymm_ymm_ymmm256 => VEX_Vminps_ymm_ymm_ymmm256,
        EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae => EVEX_Vminps_zmm_k1z_zmm_zmmm512b32_sae,
        VEX_Vmaxpd_ymm_ymm_ymmm256 => VEX_Vmaxps_ymm_ymm_ymmm256,
        EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae => EVEX_Vmaxps_zmm_k1z_zmm_zmmm512b32_sae,
        VEX_Vandpd_ymm_ymm_ymmm256 => VEX_Vandps_ymm_ymm_ymmm256,
        EVEX_Vandpd_zmm_k1z_zmm_zmmm512b64 => EVEX_Vandps_zmm_k1z_zmm_zmmm512b32,
        VEX_Vorpd_ymm_ymm_ymmm256 => VEX_Vorps_ymm_ymm_ymmm256,
        EVEX_Vorpd_zmm_k1z_zmm_zmmm512b64 => EVEX_Vorps_zmm_k1z_zmm_zmmm512b32,
        VEX_Vxorpd_ymm_ymm_ymmm256 => VEX_Vxorps_ymm_ymm_ymmm256,
        EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64 => EVEX_Vxorps_zmm_k1z_zmm_zmmm512b32,
        VEX_Vpaddq_ymm_ymm_ymmm256 => VEX_Vpaddd_ymm_ymm_ymmm256,
        EVEX_Vpaddq_zmm_k1z_zmm_zmmm512b64 => EVEX_Vpaddd_zmm_k1z_zmm_zmmm512b32,
        VEX_Kandb_kr_kr_kr => VEX_Kandw_kr_kr_kr,
        VEX_Korb_kr_kr_kr => VEX_Korw_kr_kr_kr,
        VEX_Kxorb_kr_kr_kr => VEX_Kxorw_kr_kr_kr,
        VEX_Vblendvpd_ymm_ymm_ymmm256_ymm => VEX_Vblendvps_ymm_ymm_ymmm256_ymm,
        EVEX_Vblendmpd_zmm_k1z_zmm_zmmm512b64 => EVEX_Vblendmps_zmm_k1z_zmm_zmmm512b32,
        VEX_Vpsllq_ymm_ymm_imm8 => VEX_Vpslld_ymm_ymm_imm8,
        EVEX_Vpsllq_zmm_k1z_zmmm512b64_imm8 => EVEX_Vpslld_zmm_k1z_zmmm512b32_imm8,
        VEX_Vpsrlq_ymm_ymm_imm8 => VEX_Vpsrld_ymm_ymm_imm8,
        EVEX_Vpsrlq_zmm_k1z_zmmm512b64_imm8 => EVEX_Vpsrld_zmm_k1z_zmmm512b32_imm8,
        VEX_Vfmadd213pd_ymm_ymm_ymmm256 => VEX_Vfmadd213ps_ymm_ymm_ymmm256,
        EVEX_Vfmadd213pd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vfmadd213ps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vfmadd231pd_ymm_ymm_ymmm256 => VEX_Vfmadd231ps_ymm_ymm_ymmm256,
        EVEX_Vfmadd231pd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vfmadd231ps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vfmadd132pd_ymm_ymm_ymmm256 => VEX_Vfmadd132ps_ymm_ymm_ymmm256,
        EVEX_Vfmadd132pd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vfmadd132ps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vfmsub213pd_ymm_ymm_ymmm256 => VEX_Vfmsub213ps_ymm_ymm_ymmm256,
        EVEX_Vfmsub213pd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vfmsub213ps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vfmsub231pd_ymm_ymm_ymmm256 => VEX_Vfmsub231ps_ymm_ymm_ymmm256,
        EVEX_Vfmsub231pd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vfmsub231ps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vfmsub132pd_ymm_ymm_ymmm256 => VEX_Vfmsub132ps_ymm_ymm_ymmm256,
        EVEX_Vfmsub132pd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vfmsub132ps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vfnmadd213pd_ymm_ymm_ymmm256 => VEX_Vfnmadd213ps_ymm_ymm_ymmm256,
        EVEX_Vfnmadd213pd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vfnmadd213ps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vfnmadd231pd_ymm_ymm_ymmm256 => VEX_Vfnmadd231ps_ymm_ymm_ymmm256,
        EVEX_Vfnmadd231pd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vfnmadd231ps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vfnmadd132pd_ymm_ymm_ymmm256 => VEX_Vfnmadd132ps_ymm_ymm_ymmm256,
        EVEX_Vfnmadd132pd_zmm_k1z_zmm_zmmm512b64_er => EVEX_Vfnmadd132ps_zmm_k1z_zmm_zmmm512b32_er,
        VEX_Vmovmskpd_r32_ymm => VEX_Vmovmskps_r32_ymm,
        VEX_Kmovb_r32_kr => VEX_Kmovw_r32_kr,
        // Only random numbers need these, and have double precision.
        VEX_Vpmuludq_ymm_ymm_ymmm256 | EVEX_Vpmuludq_zmm_k1z_zmm_zmmm512b64 | EVEX_Vpmullq_zmm_k1z_zmm_zmmm512b64 => {
            INVALID
        }
        other => other,
    }
}

pub(super) struct Assembler {
    /// Whether the code is for AVX-512.
    pub wide: bool,
    /// Whether the instructions at hand have single precision.
    pub single: bool,
    /// Whether a mask register may hold 16 lanes, and not just 8.
    pub has_long_masks: bool,
    /// The bytes written so far.
    pub length: u64,
    encoder: Encoder,
    failed: bool,
}

impl Assembler {
    pub fn new(wide: bool) -> Self {
        Self { wide, single: false, has_long_masks: false, length: 0, encoder: Encoder::new(64), failed: false }
    }

    pub fn code(&self, pair: Pair) -> Code {
        let code = pair[usize::from(self.wide)];
        if self.single { for_single(code) } else { code }
    }

    /// The lower half of a vector register.
    pub fn half(&self, vector: Register) -> Register {
        (if self.wide { Register::YMM0 } else { Register::XMM0 }) + self.number(vector)
    }

    /// Which of the vector registers this is.
    pub fn number(&self, vector: Register) -> u32 {
        vector as u32 - if self.wide { Register::ZMM0 } else { Register::YMM0 } as u32
    }

    pub fn emit(&mut self, instruction: Result<Instruction, IcedError>) {
        match instruction.and_then(|instruction| self.encoder.encode(&instruction, self.length)) {
            Ok(length) => self.length += length as u64,
            Err(_) => self.failed = true,
        }
    }

    /// An instruction with a destination, perhaps a first source, a last source and perhaps an immediate.
    pub fn build(
        &self,
        (pair, immediate): (Pair, Option<u8>),
        to: Register,
        first: Option<Register>,
        last: Place,
    ) -> Result<Instruction, IcedError> {
        let code = self.code(pair);
        macro_rules! with {
            ($last:expr) => {
                match (first, immediate.map(u32::from)) {
                    (None, None) => Instruction::with2(code, to, $last),
                    (None, Some(immediate)) => Instruction::with3(code, to, $last, immediate),
                    (Some(first), None) => Instruction::with3(code, to, first, $last),
                    (Some(first), Some(immediate)) => Instruction::with4(code, to, first, $last, immediate),
                }
            };
        }
        match last {
            Place::Register(last) => with!(last),
            Place::Memory(last) => with!(last),
        }
    }

    pub fn operate(&mut self, opcodes: (Pair, Option<u8>), to: Register, first: Option<Register>, last: Place) {
        self.emit(self.build(opcodes, to, first, last));
    }

    /// Fills a vector or mask register.
    pub fn load(&mut self, to: Register, from: Place) {
        let of_mask = if self.has_long_masks { VEX_Kmovw_kr_km16 } else { VEX_Kmovb_kr_km8 };
        self.operate((if is_mask(to) { [of_mask; 2] } else { LOAD }, None), to, None, from);
    }

    pub fn store(&mut self, to: MemoryOperand, from: Register) {
        let of_mask = if self.has_long_masks { VEX_Kmovw_m16_kr } else { VEX_Kmovb_m8_kr };
        self.emit(Instruction::with2(if is_mask(from) { of_mask } else { self.code(STORE) }, to, from));
    }

    /// Writes a few instructions, and a jump over them for when the last result was 0.
    pub fn unless_zero(&mut self, write: impl Fn(&mut Self)) {
        const JUMP_BYTES: u64 = 2;
        let mut trial = Self::new(self.wide);
        write(&mut trial);
        self.emit(Instruction::with_branch(Je_rel8_64, self.length + JUMP_BYTES + trial.length));
        write(self);
    }

    /// The code, unless an instruction could not be encoded.
    pub fn finish(mut self) -> Option<Vec<u8>> {
        (!self.failed).then(|| self.encoder.take_buffer())
    }
}

fn is_mask(register: Register) -> bool {
    (Register::K0..=Register::K7).contains(&register)
}
