#include "portfolio/series_kernels.hpp"

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

void weighted_sum(const double* weights, const double* const* rows, std::size_t count,
                  std::size_t size, double* out) {
  // Eight running sums hide the latency of a multiply-add and leave half the registers free.
  constexpr int kPacks = kVectors <= 4 ? 2 : 1;
  for (std::size_t i = 0; i < size; i += std::size_t{kPacks} * kLanes) {
    Pack first = 0.0;
    Pack second = 0.0;
    for (std::size_t j = 0; j < count; ++j) {
      const Pack weight = weights[j];
      first += weight * load(rows[j] + i);
      if constexpr (kPacks == 2) second += weight * load(rows[j] + i + kLanes);
    }
    store(first, out + i);
    if constexpr (kPacks == 2) store(second, out + i + kLanes);
  }
}

void horner_near_one(const double* coefficients, std::size_t count, const ComplexLanes& offset,
                     ComplexLanes& value) {
  const Pack& x = pack(offset.real);
  const Pack& y = pack(offset.imaginary);
  Pack real = pack(value.real);
  Pack imaginary = pack(value.imaginary);
  for (std::size_t k = count; k-- > 0;) {
    const Pack real_step = coefficients[k] + real * x - imaginary * y;
    imaginary += real * y + imaginary * x;
    real += real_step;
  }
  *packs(&value.real) = real;
  *packs(&value.imaginary) = imaginary;
}

}  // namespace dspfast::DSPFAST_ISA
