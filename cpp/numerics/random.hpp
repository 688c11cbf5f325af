// Seeded random numbers.
//
// Every piece of work, such as one path of one name, draws from a stream of its own, so a result
// depends neither on the threads nor on how much other work the call holds. The samplers are exact,
// and are written here because those of <random> differ from one standard library to the next.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

namespace dspfast {

// The generator is Blackman and Vigna's xoshiro256++. Starting a stream takes a few nanoseconds.
class Random {
 public:
  // Streams that differ in any argument are independent. `purpose` tells apart the streams that
  // one path of one name needs.
  explicit Random(std::uint64_t seed, std::uint64_t path = 0, std::uint64_t name = 0,
                  std::uint64_t purpose = 0);

  std::uint64_t bits() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17U;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  // Strictly between 0 and 1.
  double uniform() { return to_uniform(bits()); }

  // Mean 1, and never 0.
  double exponential() { return -std::log(uniform()); }

  // Mean 0 and variance 1.
  double normal();

  // Scale 1. A shape of 0 gives 0.
  double gamma(double shape);

  // A whole number, as a double so that any mean will do.
  double poisson(double mean);

  // The variance is mean^3 / shape.
  double inverse_gaussian(double mean, double shape);

 private:
  static double to_uniform(std::uint64_t word) {
    return (static_cast<double>(static_cast<std::int64_t>(word >> 12U)) + 0.5) * 0x1p-52;
  }

  std::uint64_t state_[4];
};

}  // namespace dspfast
