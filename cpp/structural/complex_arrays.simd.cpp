#include "structural/complex_arrays.hpp"

#include <numbers>

#include "numerics/elementary.hpp"
#include "numerics/pack.hpp"

namespace dspfast::DSPFAST_ISA {
namespace {

// Calls change(real, imaginary) on kLanes numbers at a time. Spare lanes hold 1.
template <class Change>
void transform_pairs(double* pairs, std::size_t size, Change change) {
  for (std::size_t done = 0; done < size; done += kLanes, pairs += 2 * kLanes) {
    const int used = size - done < kLanes ? static_cast<int>(size - done) : kLanes;
    Lanes real;
    Lanes imaginary;
    for (int lane = 0; lane < kLanes; ++lane) {
      real[lane] = lane < used ? pairs[2 * lane] : 1;
      imaginary[lane] = lane < used ? pairs[2 * lane + 1] : 0;
    }
    change(*packs(&real), *packs(&imaginary));
    for (int lane = 0; lane < used; ++lane) {
      pairs[2 * lane] = real[lane];
      pairs[2 * lane + 1] = imaginary[lane];
    }
  }
}

}  // namespace

void complex_logarithms(double* pairs, std::size_t size) {
  transform_pairs(pairs, size, [](Pack& real, Pack& imaginary) {
    const Pack half_turn = select(imaginary < 0.0, -std::numbers::pi, std::numbers::pi);
    const Pack angle = atan(imaginary / abs(real));
    const Pack modulus = 0.5 * log(real * real + imaginary * imaginary);
    imaginary = select(real < 0.0, half_turn - angle, angle);
    real = modulus;
  });
}

void complex_exponentials(double* pairs, std::size_t size) {
  transform_pairs(pairs, size, [](Pack& real, Pack& imaginary) {
    const Pack modulus = exp(real);
    const Pack angle = select(modulus == 0.0, 0.0, imaginary);
#pragma GCC unroll 1
    for (int i = 0; i < kVectors; ++i) {
      const auto [sine, cosine] = xsimd::sincos(angle.part[i]);
      real.part[i] = modulus.part[i] * cosine;
      imaginary.part[i] = modulus.part[i] * sine;
    }
  });
}

}  // namespace dspfast::DSPFAST_ISA
