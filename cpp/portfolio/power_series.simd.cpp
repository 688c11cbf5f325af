#include "portfolio/power_series.hpp"

#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {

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
