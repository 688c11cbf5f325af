// Wide: the number type for what a double cannot hold, the same on every platform.
//
// A probability near 1e-280 is the exponential of about -645, so twelve right digits need a few
// more than a double has, and a product of extreme parameters needs more range. A Wide is the
// unevaluated sum of two doubles times a power of two. Arithmetic is good to about 1e-30 of its
// operands and the functions to 1e-20. An operation costs ten times a double's, so it has no place
// in a hot loop.
#pragma once

#include <compare>
#include <cstddef>

namespace dspfast {

class Wide {
 public:
  Wide() = default;
  constexpr Wide(double value) : high_(value) {}

  // Rounds to the nearest double, which may be 0 or infinite.
  explicit operator double() const { return exponent_ == 0 ? high_ : rounded(); }

  // The functions below are found only through an argument that is a Wide, and never catch a
  // double.
  friend Wide operator-(const Wide& a) { return {-a.high_, -a.low_, a.exponent_}; }
  friend Wide operator+(const Wide& a, const Wide& b) { return a.plus(b); }
  friend Wide operator-(const Wide& a, const Wide& b) { return a.plus(-b); }
  friend Wide operator*(const Wide& a, const Wide& b) { return a.times(b); }
  friend Wide operator/(const Wide& a, const Wide& b) { return a.over(b); }
  Wide& operator+=(const Wide& other) { return *this = *this + other; }
  Wide& operator-=(const Wide& other) { return *this = *this - other; }
  Wide& operator*=(const Wide& other) { return *this = *this * other; }
  Wide& operator/=(const Wide& other) { return *this = *this / other; }

  friend std::partial_ordering operator<=>(const Wide& a, const Wide& b) { return a.compare(b); }
  friend bool operator==(const Wide& a, const Wide& b) { return std::is_eq(a.compare(b)); }

  friend bool isfinite(const Wide& x) { return x.high_ * 0 == 0; }
  friend Wide abs(const Wide& x) { return x.high_ < 0 ? -x : x; }
  friend Wide ldexp(const Wide& x, int exponent);
  friend Wide sqrt(const Wide& x);
  friend Wide exp(const Wide& x);
  friend Wide expm1(const Wide& x);
  friend Wide log(const Wide& x);
  friend Wide log1p(const Wide& x);
  friend Wide tgamma(const Wide& x);  // for x > 0
  // sum_i a[i] b[i], to 1e-23 of its terms, and several times faster than a loop.
  friend Wide sum_of_products(const Wide* a, const Wide* b, std::size_t size);

 private:
  struct Inside;

  constexpr Wide(double high, double low, int exponent)
      : high_(high), low_(low), exponent_(exponent) {}

  [[nodiscard]] double rounded() const;
  [[nodiscard]] Wide plus(const Wide& other) const;
  [[nodiscard]] Wide times(const Wide& other) const;
  [[nodiscard]] Wide over(const Wide& other) const;
  [[nodiscard]] std::partial_ordering compare(const Wide& other) const;

  double high_ = 0;
  double low_ = 0;    // at most half of the last place of high_
  int exponent_ = 0;  // 0 unless the value is near or beyond the limits of a double
};

}  // namespace dspfast
