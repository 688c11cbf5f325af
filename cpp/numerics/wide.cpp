// The algorithms are those of Dekker (1971), "A floating-point technique for extending the
// available precision". Each operation first tries the two doubles as they stand, and turns to the
// exponent only if the result is near the limits of their range.
#include "numerics/wide.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

namespace dspfast {

struct Wide::Inside {
  // Between 2^-kPlain and 2^kPlain, neither does the low part underflow nor a split overflow.
  static constexpr int kPlain = 900;
  // The range ends here, so that the sum of two exponents is still an int.
  static constexpr int kLargestExponent = 500'000'000;

  static constexpr Wide ln2() { return {0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56, 0}; }
  static constexpr Wide two_pi() { return {0x1.921fb54442d18p+2, 0x1.1a62633145c07p-52, 0}; }

  static bool is_plain(const Wide& x) {
    return std::abs(x.high_) > 0x1p-900 && std::abs(x.high_) < 0x1p900;
  }

  // 0, an infinity or a NaN: the rules of a double apply.
  static bool is_special(const Wide& x) { return x.high_ == 0 || !std::isfinite(x.high_); }

  // The same value with the high part in [1/2, 1).
  static Wide normalised(const Wide& x) {
    int shift = 0;
    const double high = std::frexp(x.high_, &shift);
    return {high, std::ldexp(x.low_, -shift), x.exponent_ + shift};
  }

  // The two doubles of x, times 2^exponent.
  static Wide scaled(const Wide& x, int exponent) {
    if (is_special(x)) return x.high_;
    const Wide y = normalised({x.high_, x.low_, exponent});
    if (std::abs(y.exponent_) > kLargestExponent) return y.rounded();
    if (std::abs(y.exponent_) > kPlain) return y;
    return {y.rounded(), std::ldexp(y.low_, y.exponent_), 0};
  }

  // The rest ignore the exponent.
  static Wide joined(double large, double small) {
    const double high = large + small;
    return {high, small - (high - large), 0};
  }

  static double sum_error(double a, double b) {
    const double from_b = (a + b) - a;
    return (a - ((a + b) - from_b)) + (b - from_b);
  }

  static Wide sum(const Wide& a, const Wide& b) {
    return joined(a.high_ + b.high_, sum_error(a.high_, b.high_) + (a.low_ + b.low_));
  }

  static Wide product(const Wide& a, const Wide& b) {
    const double high = a.high_ * b.high_;
#if defined(FP_FAST_FMA) || defined(__FMA__) || defined(__aarch64__)
    // Where the processor can fuse, the compiler might, and that would spoil the split below.
    const double error = std::fma(a.high_, b.high_, -high);
#else
    const auto upper_half = [](double x) {
      const double spread = x * (0x1p27 + 1);
      return spread - (spread - x);
    };
    const double a_1 = upper_half(a.high_), a_2 = a.high_ - a_1;
    const double b_1 = upper_half(b.high_), b_2 = b.high_ - b_1;
    const double error = ((a_1 * b_1 - high) + a_1 * b_2 + a_2 * b_1) + a_2 * b_2;
#endif
    return joined(high, error + (a.high_ * b.low_ + a.low_ * b.high_));
  }

  static Wide quotient(const Wide& a, const Wide& b) {
    const double high = a.high_ / b.high_;
    return joined(high, sum(a, product(b, -high)).high_ / b.high_);
  }

  // For |r| <= log(2) / 2, by Taylor's series times 7!, whose first coefficients are then whole
  // numbers. The terms after those are below 2e-8 of the sum, so doubles do for them.
  static Wide small_expm1(const Wide& r) {
    const auto x = static_cast<double>(r);
    double rest = 0;
    for (int k = 18; k > 7; --k) rest = (1 + rest) * (x * (1.0 / k));
    Wide series = joined(1, rest);
    for (const double whole : {7, 42, 210, 840, 2520, 5040}) series = series * r + whole;
    return series * r / 5040;
  }
};

double Wide::rounded() const { return std::ldexp(high_, exponent_); }

Wide Wide::plus(const Wide& other) const {
  const Wide plain = Inside::sum(*this, other);
  if (exponent_ == 0 && other.exponent_ == 0 && Inside::is_plain(plain)) return plain;
  if (high_ == 0) return other.high_ == 0 ? high_ + other.high_ : other;
  if (other.high_ == 0) return *this;
  if (Inside::is_special(*this) || Inside::is_special(other)) return high_ + other.high_;
  const Wide a = Inside::normalised(*this);
  const Wide b = Inside::normalised(other);
  const int exponent = std::max(a.exponent_, b.exponent_);
  const auto aligned = [exponent](const Wide& x) {
    const double factor = std::ldexp(1.0, x.exponent_ - exponent);
    return Wide(x.high_ * factor, x.low_ * factor, 0);
  };
  return Inside::scaled(Inside::sum(aligned(a), aligned(b)), exponent);
}

Wide Wide::times(const Wide& other) const {
  const Wide plain = Inside::product(*this, other);
  if (exponent_ == 0 && other.exponent_ == 0 && Inside::is_plain(plain)) return plain;
  if (Inside::is_special(*this) || Inside::is_special(other)) return high_ * other.high_;
  const Wide a = Inside::normalised(*this);
  const Wide b = Inside::normalised(other);
  return Inside::scaled(Inside::product(a, b), a.exponent_ + b.exponent_);
}

Wide Wide::over(const Wide& other) const {
  const Wide plain = Inside::quotient(*this, other);
  const bool in_range = Inside::is_plain(*this) && Inside::is_plain(plain);
  if (exponent_ == 0 && other.exponent_ == 0 && in_range) return plain;
  if (Inside::is_special(*this) || Inside::is_special(other)) return high_ / other.high_;
  const Wide a = Inside::normalised(*this);
  const Wide b = Inside::normalised(other);
  return Inside::scaled(Inside::quotient(a, b), a.exponent_ - b.exponent_);
}

std::partial_ordering Wide::compare(const Wide& other) const {
  if (exponent_ != other.exponent_) return (*this - other).high_ <=> 0.0;
  return high_ == other.high_ ? low_ <=> other.low_ : high_ <=> other.high_;
}

Wide ldexp(const Wide& x, int exponent) { return Wide::Inside::scaled(x, x.exponent_ + exponent); }

// The products of the leading 26 bits are exact, and so is their sum with its rounding errors. All
// else is so small that doubles do for it, and no step waits long for the one before.
Wide sum_of_products(const Wide* a, const Wide* b, std::size_t size) {
  const auto leading = [](double x) {
    return std::bit_cast<double>(std::bit_cast<std::uint64_t>(x) >> 27U << 27U);
  };
  double high = 0;
  double low = 0;
  std::size_t i = 0;
  for (; i < size && a[i].exponent_ == 0 && b[i].exponent_ == 0; ++i) {
    const double a_1 = leading(a[i].high_), a_2 = (a[i].high_ - a_1) + a[i].low_;
    const double b_1 = leading(b[i].high_), b_2 = (b[i].high_ - b_1) + b[i].low_;
    low += Wide::Inside::sum_error(high, a_1 * b_1) + (a_1 * b_2 + a_2 * b[i].high_);
    high += a_1 * b_1;
  }
  Wide sum = Wide::Inside::sum(high, low);
  if (!Wide::Inside::is_plain(sum)) {
    sum = 0;
    i = 0;
  }
  for (; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

// One step of Newton's method from the root of a double.
Wide sqrt(const Wide& x) {
  if (Wide::Inside::is_special(x)) return std::sqrt(x.high_);
  const int half = Wide::Inside::normalised(x).exponent_ / 2;
  const Wide reduced = ldexp(x, -2 * half);
  const Wide root = std::sqrt(reduced.high_);
  return ldexp(root + (reduced - root * root).high_ / (2 * root.high_), half);
}

Wide exp(const Wide& x) {
  const double twos = std::round(static_cast<double>(x) * std::numbers::log2e);
  if (!(std::abs(twos) < Wide::Inside::kLargestExponent)) return std::exp(twos);
  return ldexp(1 + Wide::Inside::small_expm1(x - twos * Wide::Inside::ln2()),
               static_cast<int>(twos));
}

Wide expm1(const Wide& x) {
  return abs(x) < std::numbers::ln2 / 2 ? Wide::Inside::small_expm1(x) : exp(x) - 1;
}

Wide log(const Wide& x) {
  if (Wide::Inside::is_special(x) || x.high_ < 0) return std::log(x.high_);
  const int twos = Wide::Inside::normalised(x * std::numbers::sqrt2).exponent_ - 1;
  return twos * Wide::Inside::ln2() + log1p(ldexp(x, -twos) - 1);
}

// One step of Newton's method from the logarithm of a double.
Wide log1p(const Wide& x) {
  if (!(abs(x) < 0.5)) return log(1 + x);
  const Wide guess = std::log1p(static_cast<double>(x));
  return guess + (x - expm1(guess)) / (1 + x);
}

// Stirling's series, at an argument so large that its terms after the sixth are below 1e-21.
Wide tgamma(const Wide& x) {
  Wide large = x;
  Wide product = 1;
  for (; large < 32; large += 1) product *= large;
  const auto inverse = static_cast<double>(1 / large);
  double rest = 0;
  for (const double term : {-691.0 / 360360, 1.0 / 1188, -1.0 / 1680, 1.0 / 1260, -1.0 / 360}) {
    rest = (rest + term) * inverse * inverse;
  }
  const Wide series = (Wide{1} / 12 + rest) / large;
  return exp(large * (log(large) - 1) + series) * sqrt(Wide::Inside::two_pi() / large) / product;
}

}  // namespace dspfast
