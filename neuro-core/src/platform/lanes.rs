//! Operations on vectors of a given length, for loops in which the compiler would choose other instructions.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::__m256d;

#[cfg(target_arch = "x86_64")]
use bytemuck::cast;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

/// An instruction set that this machine has.
pub(crate) trait Lanes: Copy {
    /// a * b + c in each lane, rounded once.
    #[inline(always)]
    fn mul_add<const N: usize>(self, a: [f64; N], b: [f64; N], mut c: [f64; N]) -> [f64; N] {
        for lane in 0..N {
            c[lane] = a[lane].mul_add(b[lane], c[lane]);
        }
        c
    }

    /// a * b + c in each lane, with the product rounded too.
    #[inline(always)]
    fn mul_then_add<const N: usize>(self, a: [f64; N], b: [f64; N], mut c: [f64; N]) -> [f64; N] {
        for lane in 0..N {
            c[lane] += a[lane] * b[lane];
        }
        c
    }

    #[inline(always)]
    fn mul(self, a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
        [a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]]
    }

    #[inline(always)]
    fn div(self, a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
        [a[0] / b[0], a[1] / b[1], a[2] / b[2], a[3] / b[3]]
    }

    #[inline(always)]
    fn abs(self, [a, b, c, d]: [f64; 4]) -> [f64; 4] {
        [a.abs(), b.abs(), c.abs(), d.abs()]
    }

    /// `negative` in the lanes where `signs` has a minus sign, as -0 has, and `positive` in the others.
    #[inline(always)]
    fn by_sign(self, signs: [f64; 4], negative: [f64; 4], positive: [f64; 4]) -> [f64; 4] {
        std::array::from_fn(|lane| if signs[lane].is_sign_negative() { negative[lane] } else { positive[lane] })
    }

    /// Each lane of `first` with the same lane of `second`. The lanes come in the [`repeating_order`] for 2.
    #[inline(always)]
    fn zip(self, first: [f64; 4], second: [f64; 4]) -> [[f64; 2]; 4] {
        repeating_order(2).map(|lane| [first[lane], second[lane]])
    }

    /// The first values of four pairs, and their second values.
    #[inline(always)]
    fn unzip(self, [a, b, c, d]: [[f64; 2]; 4]) -> [[f64; 4]; 2] {
        [[a[0], b[0], c[0], d[0]], [a[1], b[1], c[1], d[1]]]
    }

    /// The columns of a matrix with these rows.
    #[inline(always)]
    fn transpose(self, rows: [[f64; 4]; 4]) -> [[f64; 4]; 4] {
        std::array::from_fn(|column| rows.map(|row| row[column]))
    }

    /// Each of four values `W` times, end to end, in the first vectors of `N` lanes. They come in the [`repeating_order`].
    #[inline(always)]
    fn repeat<const W: usize, const N: usize>(self, values: &[f64; 4]) -> [[f64; N]; 4] {
        repeated::<f64, W, N>(values)
    }

    /// [`Lanes::mul_add`] in 32 bits.
    #[inline(always)]
    fn mul_add_single<const N: usize>(self, a: [f32; N], b: [f32; N], mut c: [f32; N]) -> [f32; N] {
        for lane in 0..N {
            c[lane] = a[lane].mul_add(b[lane], c[lane]);
        }
        c
    }

    /// [`Lanes::repeat`] in 32 bits.
    #[inline(always)]
    fn repeat_single<const W: usize, const N: usize>(self, values: &[f32; 4]) -> [[f32; N]; 4] {
        repeated::<f32, W, N>(values)
    }
}

#[inline(always)]
fn repeated<T: Copy, const W: usize, const N: usize>(values: &[T; 4]) -> [[T; N]; 4] {
    // Written without a loop, which the compiler might not unroll.
    let vector = |first: usize| std::array::from_fn(|lane| values[repeating_order(W)[(first + lane) / W % 4]]);
    match W == N {
        true => repeating_order(W).map(|place| [values[place]; N]),
        false => [vector(0), vector(N), vector(2 * N), vector(3 * N)],
    }
}

/// The order of four values from which each can be repeated so many times with no move between the halves of a vector.
pub(crate) const fn repeating_order(times: usize) -> [usize; 4] {
    if times == 2 { [0, 2, 1, 3] } else { [0, 1, 2, 3] }
}

/// Hides where a vector comes from. The compiler would otherwise trade shuffles for loads, which are scarcer.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx")]
#[inline]
#[allow(unsafe_code)]
fn opaque(mut vector: __m256d) -> __m256d {
    // SAFETY: there is no instruction.
    unsafe { std::arch::asm!("/* {0} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags)) };
    vector
}

/// The even lanes, each twice, and likewise the odd ones.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
#[allow(unsafe_code)]
fn even_and_odd(lanes: V3, values: [f64; 4]) -> [__m256d; 2] {
    // SAFETY: `lanes` proves that this processor has AVX.
    let vector = unsafe { opaque(cast(values)) };
    [lanes.avx._mm256_movedup_pd(vector), lanes.avx._mm256_permute_pd::<0b1111>(vector)]
}

/// Work that is compiled for each instruction set. Mark `run` and all that it calls `#[inline(always)]`.
pub(crate) trait WithLanes {
    fn run(self, lanes: impl Lanes);
}

/// The operations on up to 256 bits, which are the same instructions under AVX2 and AVX-512.
#[cfg(target_arch = "x86_64")]
macro_rules! up_to_256_bits {
    () => {
        #[inline(always)]
        fn mul(self, a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
            cast(self.mul_f64x4(cast(a), cast(b)))
        }

        #[inline(always)]
        fn div(self, a: [f64; 4], b: [f64; 4]) -> [f64; 4] {
            cast(self.div_f64x4(cast(a), cast(b)))
        }

        #[inline(always)]
        fn abs(self, a: [f64; 4]) -> [f64; 4] {
            cast(self.abs_f64x4(cast(a)))
        }

        #[inline(always)]
        fn by_sign(self, signs: [f64; 4], negative: [f64; 4], positive: [f64; 4]) -> [f64; 4] {
            cast(self.avx._mm256_blendv_pd(cast(positive), cast(negative), cast(signs)))
        }

        #[inline(always)]
        fn zip(self, first: [f64; 4], second: [f64; 4]) -> [[f64; 2]; 4] {
            let [a, b]: [__m256d; 2] = cast([first, second]);
            cast([self.avx._mm256_unpacklo_pd(a, b), self.avx._mm256_unpackhi_pd(a, b)])
        }

        #[inline(always)]
        fn unzip(self, [a, b, c, d]: [[f64; 2]; 4]) -> [[f64; 4]; 2] {
            let even = self.avx._mm256_set_m128d(cast(c), cast(a));
            let odd = self.avx._mm256_set_m128d(cast(d), cast(b));
            cast([self.avx._mm256_unpacklo_pd(even, odd), self.avx._mm256_unpackhi_pd(even, odd)])
        }

        #[inline(always)]
        fn transpose(self, rows: [[f64; 4]; 4]) -> [[f64; 4]; 4] {
            let [a, b, c, d]: [[[f64; 2]; 2]; 4] = cast(rows);
            cast([self.unzip([a[0], b[0], c[0], d[0]]), self.unzip([a[1], b[1], c[1], d[1]])])
        }

        #[inline(always)]
        fn mul_add_single<const N: usize>(self, a: [f32; N], b: [f32; N], c: [f32; N]) -> [f32; N] {
            match N {
                4 => cast(self.mul_add_f32x4(cast(a), cast(b), cast(c))),
                8 => cast(self.mul_add_f32x8(cast(a), cast(b), cast(c))),
                _ => ().mul_add_single(a, b, c),
            }
        }

        #[inline(always)]
        #[allow(unsafe_code)]
        fn repeat_single<const W: usize, const N: usize>(self, values: &[f32; 4]) -> [[f32; N]; 4] {
            if N < 4 {
                return ().repeat_single::<W, N>(values);
            }
            // SAFETY: `self` proves that this processor has AVX.
            let twice = cast(unsafe { opaque(cast([*values; 2])) });
            let avx = self.avx;
            let [a, b, c, d]: [[f32; 8]; 4] = cast(match W {
                2 => [avx._mm256_moveldup_ps(twice), avx._mm256_movehdup_ps(twice), twice, twice],
                _ => [
                    avx._mm256_permute_ps::<0b00_00_00_00>(twice),
                    avx._mm256_permute_ps::<0b01_01_01_01>(twice),
                    avx._mm256_permute_ps::<0b10_10_10_10>(twice),
                    avx._mm256_permute_ps::<0b11_11_11_11>(twice),
                ],
            });
            match N {
                4 => [a, b, c, d].map(|vector| cast(cast::<_, [[f32; 4]; 2]>(vector)[0])),
                _ => [cast(a), cast(b), cast(c), cast(d)],
            }
        }
    };
}

/// Leaves the vectors to the compiler.
impl Lanes for () {}

#[cfg(target_arch = "x86_64")]
impl Lanes for V3 {
    up_to_256_bits!();

    #[inline(always)]
    fn mul_add<const N: usize>(self, a: [f64; N], b: [f64; N], c: [f64; N]) -> [f64; N] {
        match N {
            2 => cast(self.mul_add_f64x2(cast(a), cast(b), cast(c))),
            4 => cast(self.mul_add_f64x4(cast(a), cast(b), cast(c))),
            8 => {
                let a: [_; 2] = cast(a);
                let b: [_; 2] = cast(b);
                let c: [_; 2] = cast(c);
                cast([self.mul_add_f64x4(a[0], b[0], c[0]), self.mul_add_f64x4(a[1], b[1], c[1])])
            }
            _ => ().mul_add(a, b, c),
        }
    }

    #[inline(always)]
    fn mul_then_add<const N: usize>(self, a: [f64; N], b: [f64; N], c: [f64; N]) -> [f64; N] {
        if N != 8 {
            return ().mul_then_add(a, b, c);
        }
        let [a, b, c]: [[_; 2]; 3] = [cast(a), cast(b), cast(c)];
        cast([self.add_f64x4(self.mul_f64x4(a[0], b[0]), c[0]), self.add_f64x4(self.mul_f64x4(a[1], b[1]), c[1])])
    }

    #[inline(always)]
    fn repeat<const W: usize, const N: usize>(self, &[a, b, c, d]: &[f64; 4]) -> [[f64; N]; 4] {
        let [[a4, b4], [c4, d4]] = match (W, N) {
            (2, 4) => [even_and_odd(self, [a, b, c, d]); 2],
            (4, 4) | (8, 8) => [even_and_odd(self, [a, b, a, b]), even_and_odd(self, [c, d, c, d])],
            _ => return ().repeat::<W, N>(&[a, b, c, d]),
        };
        match N {
            4 => [cast(a4), cast(b4), cast(c4), cast(d4)],
            _ => [cast([a4; 2]), cast([b4; 2]), cast([c4; 2]), cast([d4; 2])],
        }
    }
}

#[cfg(target_arch = "x86_64")]
impl Lanes for V4 {
    up_to_256_bits!();

    #[inline(always)]
    fn mul_add<const N: usize>(self, a: [f64; N], b: [f64; N], c: [f64; N]) -> [f64; N] {
        match N {
            8 => cast(self.mul_add_f64x8(cast(a), cast(b), cast(c))),
            _ => Lanes::mul_add(*self, a, b, c),
        }
    }

    #[inline(always)]
    fn mul_then_add<const N: usize>(self, a: [f64; N], b: [f64; N], c: [f64; N]) -> [f64; N] {
        match N {
            8 => cast(self.add_f64x8(self.mul_f64x8(cast(a), cast(b)), cast(c))),
            _ => ().mul_then_add(a, b, c),
        }
    }

    /// One load and four permutations, which these processors do as fast as the simpler shuffles.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn repeat<const W: usize, const N: usize>(self, values: &[f64; 4]) -> [[f64; N]; 4] {
        if W < 4 {
            return Lanes::repeat::<W, N>(*self, values);
        }
        // SAFETY: `self` proves that this processor has AVX.
        let vector = self.avx512f._mm512_castpd256_pd512(unsafe { opaque(cast(*values)) });
        [0i64, 1, 2, 3].map(|lane| {
            let repeated: [f64; 8] = cast(self.avx512f._mm512_permutexvar_pd(cast([lane; 8]), vector));
            std::array::from_fn(|lane| repeated[lane])
        })
    }
}
