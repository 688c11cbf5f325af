#include "term_structure/simulate.hpp"

#include <algorithm>
#include <cstdint>
#include <string>
#include <vector>

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"
#include "hazards/levy/feature_scan.hpp"
#include "numerics/gauss_kronrod.hpp"
#include "runtime/errors.hpp"

namespace dspfast::bindings {
namespace {

using namespace term_structure;

// The integrals of a Python function between consecutive `edges`. They are exponents of prices, so
// the absolute tolerance is a relative one on those.
std::vector<double> integrals(py::handle function, Floats ends, const std::string& name) {
  std::vector<double> result;
  const Integrand integrand = [&](Floats x, double* values) {
    const py::array answer = function(copy_of(x));
    if (answer.size() != std::ssize(x)) throw std::invalid_argument(name + " lost some nodes");
    std::ranges::copy(span_of(answer), values);
  };
  GaussKronrod integrator(Smoothness::rough);
  const Tolerance tolerance{.relative = 1e-11, .absolute = 1e-15, .most_panels = 50'000};
  const Breaks none;
  FeatureScan scan(integrand, none, tolerance.relative);
  for (std::size_t i = 0; i + 1 < ends.size(); ++i) {
    std::vector<double> breaks = scan.whole(ends[i], ends[i + 1]).times;
    breaks.insert(breaks.begin(), ends[i]);
    breaks.push_back(ends[i + 1]);
    const Integral integral = integrator.integrate(1, breaks, integrand, tolerance);
    if (!integral.converged) {
      throw ConvergenceError("the integral of " + name + " does not converge near " +
                             to_text(integrator.subdivision().worst_place(0)));
    }
    result.push_back(integral.value[0]);
  }
  return result;
}

// The arguments are the fields of Grid, Request and Results. Returns the bytes of the
// announcements.
py::array simulate_bonds(const py::kwargs& fields) {
  const auto floats = [&](const char* name) { return span_of(fields[name]); };
  const auto indices = [&](const char* name) { return as<Integers>(fields[name]); };
  const auto flag = [&](const char* name) { return as<bool>(fields[name]); };
  const auto output = [&](const char* name) { return as<double*>(fields[name]); };
  const std::span<bool> admissible = span_of<bool>(fields["admissible"]);
  const Grid grid{.nodes = floats("nodes"),
                  .date_cells = indices("date_cells"),
                  .steps = floats("given").size(),
                  .factors = fields["factors"].cast<std::size_t>(),
                  .forward = floats("forward"),
                  .premium = floats("premium"),
                  .forward_vol = floats("forward_vol"),
                  .premium_vol = floats("premium_vol"),
                  .news = floats("news"),
                  .news_term = flag("news_term"),
                  .forward_convexity = flag("forward_convexity"),
                  .premium_convexity = flag("premium_convexity")};
  const Request request{.times = indices("times"),
                        .maturities = indices("maturities"),
                        .given = floats("given"),
                        .short_rate_given = flag("short_rate_given"),
                        .loss = {fields["lowest_recovery"].cast<double>(),
                                 fields["highest_recovery"].cast<double>(), flag("draws_events")},
                        .paths = admissible.size(),
                        .seed = fields["seed"].cast<std::uint64_t>(),
                        .threads = fields["threads"].cast<int>()};
  const Results results{output("prices"), output("discount"), output("remaining"),
                        output("default_time"), admissible.data()};
  std::vector<Announcement> news;
  {
    const py::gil_scoped_release release;
    news = simulate(grid, request, results);
  }
  return py::array(static_cast<py::ssize_t>(news.size() * sizeof(Announcement)),
                   reinterpret_cast<const std::uint8_t*>(news.data()));
}

}  // namespace

void bind_term_structure(py::module_& module) {
  module.def("integrals", locked<integrals>);
  module.def("simulate", simulate_bonds);
}

}  // namespace dspfast::bindings
