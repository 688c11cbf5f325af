#include "hazards/levy/scaled_kernel.hpp"

#include "hazards/tempered_stable.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

// One round of Horner's scheme on a[first ..], which leaves the Taylor coefficient `first` of the
// polynomial about r in a[first] if the earlier rounds have run.
DSPFAST_INLINE const Pack& shift(Pack* a, int first, int last, const Pack& r) {
  Pack sum = a[last];
  for (int j = last - 1; j >= first; --j) a[j] = sum = a[j] + r * sum;
  return a[first];
}

// The formulas of tempered_stable.hpp at count <= kBatch values of x = scale / M, with `level` =
// C Gamma(1 - Y) M^Y. Here the scale changes and the name does not, so one logarithm and one
// exponential are enough. Each stage has its own loop: as one chain they would keep the processor
// waiting.
constexpr std::size_t kBatch = 24;

void poisson_rows(const Pack& level, const Pack& Y, const Pack* x, std::size_t count,
                  const JumpFunctions& functions, Pack* rows, std::size_t stride) {
  Pack growth[kBatch], q[kBatch], c[kBatch];
  for (std::size_t i = 0; i < count; ++i) growth[i] = log1p_parts(x[i]).value;
  // At this floor the quotient below has reached its limit for Y = 0.
  const Pack size = max(abs(Y), 1e-19), inverse_size = 1.0 / size;
  for (std::size_t i = 0; i < count; ++i) {
    const Decay<Pack> drop = decay(size * growth[i]);
    growth[i] = drop.lost * inverse_size;
    c[i] = drop.left;
  }
  const Mask falls = Y < 0.0;
  for (std::size_t i = 0; i < count; ++i) {
    const Pack divisor = select(falls, 1.0, c[i]);
    const Pack inverse = 1.0 / (divisor * (1.0 + x[i]));
    const Pack larger = level * ((1.0 + x[i]) * inverse);  // of level and level (1 + x)^Y
    q[i] = x[i] * (divisor * inverse) * functions.tilt;
    rows[i * stride] = larger * growth[i];
    c[i] = larger * select(falls, c[i], 1.0) * q[i];
  }
  for (int k = 1; k <= functions.order; ++k) {
    const Pack step = (k - 1 - Y) * (1.0 / k);
    Pack* row = rows + k;
    for (std::size_t i = 0; i < count; ++i, row += stride) {
      *row = k == 1 ? c[i] : row[-1] * (q[i] * step);
    }
  }
}

TemperedStable<Pack> stable_of(const TemperedLanes& jumps) {
  // Outside these limits a product of parameters could leave the range of a double unnoticed.
  const Pack C = pack(jumps.C), M = pack(jumps.M);
  const Mask ordinary = C < 1e30 && (C > 1e-30 || C == 0.0) && M > 1e-30 && M < 1e30;
  TemperedStable<Pack> stable;
  stable.load(select(ordinary, C, kNaN), M, pack(jumps.Y));
  return stable;
}

}  // namespace

void set_level(TemperedLanes& jumps) {
  *packs(&jumps.level) = stable_of(jumps).tilted_mean(0.0) * pack(jumps.M);
}

void tempered_rows(const TemperedLanes& jumps, const Lanes* scales, std::size_t count,
                   const JumpFunctions& functions, Lanes* out, std::size_t stride) {
  const Pack level = pack(jumps.level), Y = pack(jumps.Y), inverse_M = 1.0 / pack(jumps.M);
  const auto scale_at = [&](std::size_t i) DSPFAST_INLINE_LAMBDA {
    return select(pack(scales[i]) < 1e100, pack(scales[i]), kNaN);
  };
  Pack* rows = packs(out);
  if (functions.kind == JumpFunctions::Kind::moments) {
    for (std::size_t i = 0; i < count; ++i, rows += stride) {
      const Pack x = scale_at(i) * inverse_M;
      rows[0] = level * x;
      rows[1] = rows[0] * x * (1.0 - Y);
    }
  } else if (functions.tail) {
    const TemperedStable<Pack> stable = stable_of(jumps);
    for (std::size_t i = 0; i < count; ++i, rows += stride) {
      stable.coefficients({0.0, scale_at(i)}, {QueryKind::with_tail, functions.order}, rows);
      rows[0] = -rows[0];
    }
  } else {
    for (std::size_t i = 0; i < count;) {
      Pack* first = rows + i * stride;
      Pack x[kBatch];
      std::size_t size = 0;
      while (size < kBatch && i < count) x[size++] = scale_at(i++) * inverse_M;
      poisson_rows(level, Y, x, size, functions, first, stride);
    }
  }
}

std::uint32_t lanes_within(const Lanes* rows, std::size_t width, double rtol, double floor) {
  Pack missed = 0.0;  // a NaN or an infinity spreads to it
  for (std::size_t k = 0; k < width; ++k) {
    const Pack excess = pack(rows[width + k]) - (pack(rows[k]) * rtol + floor);
    missed += excess + abs(excess);
  }
  return bits(missed == 0.0);
}

void ou_scales(const Lanes& speed, const Lanes& weight, const double* times, std::size_t count,
               Lanes* scales) {
  const Pack rate = max(pack(speed), 1e-150);  // as good as 0, but it can be divided by
  const Pack plateau = pack(weight) / rate;
  for (std::size_t i = 0; i < count; ++i) {
    packs(scales)[i] = plateau * decay(rate * times[i]).lost;
  }
}

// Each event of a burst is kept with the chance p, so the generating function of the bursts is
// taken at 1 - p + p x, and so is that of their tails. All terms are positive.
void thin(const Lanes& share, int highest, Lanes* from, Lanes* work, const JumpFunctions& functions,
          Lanes* out) {
  const Pack p = pack(share);
  const Pack r = 1.0 - p;
  Pack* bursts = packs(from);
  Pack* tails = packs(work);
  tails[highest] = bursts[highest + 1];
  for (int j = highest; j > 0; --j) tails[j - 1] = tails[j] + bursts[j];

  packs(out)[0] = p * shift(tails, 0, highest, r);
  shift(bursts, 1, highest, r);
  Pack power = 1.0;
  for (int k = 1; k <= functions.order; ++k) {
    power *= p;
    packs(out)[k] = power * shift(bursts, k, highest, r);
    if (functions.tail) shift(tails, k, highest, r);
  }
  if (functions.tail) packs(out)[functions.order + 1] = p * power * tails[functions.order];
}

}  // namespace dspfast::DSPFAST_ISA
