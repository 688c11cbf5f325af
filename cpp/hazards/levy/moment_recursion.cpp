#include "hazards/levy/moment_recursion.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <string>

#include "numerics/wide.hpp"
#include "runtime/errors.hpp"
#include "runtime/interrupt.hpp"

namespace dspfast {
namespace {

// m_r is a polynomial of degree r in the integrals, so some magnification is in its nature.
constexpr double kMostMagnification = 1000;

// A generous bound on the relative rounding of a sum in Wide.
constexpr double kWideRounding = 1e-25;

// What an integral may have lost to underflow.
constexpr double kLostToUnderflow = 1e-300;

}  // namespace

// In p_r = m_r tilt^r / (m_0 r!) the binomials vanish: r p_r = sum_k k c_k p_{r-k}, where c_1 alone
// is negative. The derivative of p_r in c_k is p_{r-k}, which carries the errors over. The same
// recursion on |c_k| bounds the rounding.
void run_moment_recursion(const CompensatedIntegrals& integrals, std::size_t name, double T,
                          double* moments) {
  const std::vector<double>& c = integrals.value;
  const std::size_t count = c.size() - 1;
  const auto place = [&](std::size_t r) {
    return "m_" + std::to_string(r) + " for {} at T = " + to_text(T);
  };
  std::fill_n(moments, count, 0);
  moments[0] = 1;
  if (c[0] == 0) return;  // no jumps

  std::vector<Wide> p{1}, bound{1};
  Wide factor = exp(Wide{c[0]});  // m_r / p_r
  for (std::size_t r = 0; r < count; ++r) {
    checkpoint();
    Wide next = 0, next_bound = 0;
    for (std::size_t k = 1; k <= r + 1; ++k) {
      const Wide weight = Wide{c[k]} * static_cast<double>(k) / static_cast<double>(r + 1);
      next += (k == 1 ? -weight : weight) * p[r + 1 - k];
      next_bound += weight * bound[r + 1 - k];
    }
    p.push_back(next);
    bound.push_back(next_bound);

    if (!(abs(factor * p[r]) <= std::numeric_limits<double>::max())) {
      throw EntryError<std::overflow_error>(name, place(r) + " exceeds the range of float64");
    }
    moments[r] = static_cast<double>(factor * p[r]);
    Wide error = kWideRounding * bound[r];
    for (std::size_t k = 1; k <= r; ++k) {
      error += (integrals.error[k] + kLostToUnderflow) * abs(p[r - k]);
    }
    // An odd moment may pass through zero; its neighbours cannot.
    const Wide size = r % 2 == 1 ? sqrt(abs(p[r - 1] * p[r + 1])) : abs(p[r]);
    if (error > kMostMagnification * integrals.rtol * size && factor * error > kLostToUnderflow) {
      throw EntryError<>(name, place(r) +
                                   " is lost to cancellation or underflow in the recursion; " +
                                   "ask for a lower order. Probabilities do not suffer from this");
    }
    factor *= static_cast<double>(r + 1) / Wide{integrals.tilt};
  }
}

}  // namespace dspfast
