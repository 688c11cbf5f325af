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

// The formulas of tempered_stable.hpp at x = scale / M, with `level` = C Gamma(1 - Y) M^Y. Here the
// scale changes and the name does not, so one logarithm and one exponential are enough.
DSPFAST_INLINE void poisson_row(const Pack& level, const Pack& Y, const Pack& x,
                                const JumpFunctions& functions, Pack* row) {
  const Pack growth = log1p_parts(x).value;
  const Decay<Pack> drop = decay(abs(Y) * growth);
  const Mask falls = Y < 0.0;
  const Pack divisor = select(falls, 1.0, drop.left);
  const Pack inverse = 1.0 / (divisor * (1.0 + x));
  const Pack larger = level * ((1.0 + x) * inverse);  // of level and level (1 + x)^Y
  const Pack q = x * (divisor * inverse) * functions.tilt;
  row[0] = larger * growth * drop.phi1;
  Pack c = larger * select(falls, drop.left, 1.0) * q;
  for (int k = 1; k <= functions.order; ++k) {
    row[k] = c;
    c *= q * ((k - Y) * (1.0 / (k + 1)));
  }
}

}  // namespace

void tempered_rows(const TemperedLanes& jumps, const Lanes* scales, std::size_t count,
                   const JumpFunctions& functions, Lanes* out, std::size_t stride) {
  // Outside these limits a product of parameters could leave the range of a double unnoticed.
  const Pack C = pack(jumps.C), M = pack(jumps.M), Y = pack(jumps.Y);
  const Mask ordinary = C < 1e30 && (C > 1e-30 || C == 0.0) && M > 1e-30 && M < 1e30;
  TemperedStable<Pack> stable;
  stable.load(select(ordinary, C, kNaN), M, Y);
  const Pack level = stable.tilted_mean(0.0) * M, inverse_M = 1.0 / M;
  for (std::size_t i = 0; i < count; ++i, out += stride) {
    const Pack scale = select(pack(scales[i]) < 1e100, pack(scales[i]), kNaN);
    const Pack x = scale * inverse_M;
    Pack* row = packs(out);
    if (functions.kind == JumpFunctions::Kind::moments) {
      row[0] = level * x;
      row[1] = row[0] * x * (1.0 - Y);
    } else if (functions.tail) {
      stable.coefficients({0.0, scale}, {QueryKind::with_tail, functions.order}, row);
      row[0] = -row[0];
    } else {
      poisson_row(level, Y, x, functions, row);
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
  for (std::size_t i = 0; i < count; ++i) {
    packs(scales)[i] = pack(weight) * times[i] * decay(pack(speed) * times[i]).phi1;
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
