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

}  // namespace

void add_tempered(const TemperedLanes& jumps, const Lanes* scales, std::size_t count,
                  const JumpFunctions& functions, Lanes* out, std::size_t stride, Lanes* work) {
  // Outside these limits a product of parameters could leave the range of a double unnoticed.
  const Pack C = pack(jumps.C), M = pack(jumps.M);
  const Mask ordinary = C < 1e30 && (C > 1e-30 || C == 0.0) && M > 1e-30 && M < 1e30;
  TemperedStable<Pack> stable;
  stable.load(select(ordinary, C, kNaN), M, pack(jumps.Y));
  const Query query{functions.tail ? QueryKind::with_tail : QueryKind::relative, functions.order,
                    functions.tilt};
  const bool moments = functions.kind == JumpFunctions::Kind::moments;
  const Pack mean = moments ? stable.tilted_mean(0.0) : Pack(0.0);
  Pack* c = packs(work);
  for (std::size_t i = 0; i < count; ++i, out += stride) {
    const Pack scale = select(pack(scales[i]) < 1e100, pack(scales[i]), kNaN);
    if (moments) {
      c[0] = mean * scale;
      c[1] = c[0] * scale * (1.0 - stable.Y()) / M;
    } else {
      stable.coefficients({0.0, scale}, query, c);
      c[0] = -c[0];
    }
    for (int k = 0, size = functions.size(); k < size; ++k) packs(out)[k] += c[k];
  }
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
