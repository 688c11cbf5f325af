#include <pybind11/functional.h>
#include <pybind11/stl.h>

#include <cstdint>
#include <functional>
#include <tuple>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/topics.hpp"
#include "defaults/errors.hpp"
#include "defaults/law.hpp"
#include "prices/tranches.hpp"

namespace dspfast::bindings {
namespace {

using Report = std::function<void(double)>;

std::vector<double> vector_from(const py::array& array) {
  const std::span<const double> values = span_of(array);
  return {values.begin(), values.end()};
}

// Views of a `FactorCounts`, which must stay alive.
defaults::Factor factor_from(py::handle factor) {
  return {span_of<std::int64_t>(factor.attr("names")), span_of(factor.attr("loadings")),
          [factor](double scale, double T, std::size_t size) {
            const py::gil_scoped_acquire locked;
            return vector_from(factor.attr("pmf")(scale, T, size));
          },
          [factor](double scale, double T, std::size_t size) {
            const py::gil_scoped_acquire locked;
            return factor.attr("tail")(scale, T, size).cast<double>();
          },
          factor.attr("noise").cast<double>()};
}

// Views of a `LatticeBook`, which must stay alive.
defaults::Book book_from(py::handle book) {
  const auto own = [book](double T) {
    const py::gil_scoped_acquire locked;
    const py::tuple chances = book.attr("own_chances")(T);
    return defaults::OwnChances{vector_from(chances[0]), vector_from(chances[1])};
  };
  defaults::Book result{span_of(book.attr("units")), span_of<bool>(book.attr("once")), own, {}};
  for (const py::handle factor : book.attr("factors")) {
    result.factors.push_back(factor_from(factor));
  }
  return result;
}

// The start, the chances and the mass beyond.
using WindowTuple = std::tuple<std::size_t, py::array, double>;

WindowTuple tuple_from(const defaults::Window& law) {
  const py::array_t<double> pmf(static_cast<py::ssize_t>(law.pmf.size()), law.pmf.data());
  return {law.start, pmf, law.beyond};
}

py::tuple default_law(py::handle book, double T, std::size_t points, int threads,
                      const Report& report) {
  const defaults::Book names = book_from(book);
  defaults::BookLaw law;
  {
    const py::gil_scoped_release unlocked;
    law = defaults::loss_law(names, T, points, {threads, report});
  }
  py::list sectors;
  for (const defaults::Window& sector : law.sectors) sectors.append(tuple_from(sector));
  return py::make_tuple(tuple_from(law.loss), law.loss.error, sectors);
}

py::array_t<double> weighted_defaults(py::handle book, double T, std::size_t points,
                                      const py::array& weight,
                                      const std::vector<WindowTuple>& sectors, int threads,
                                      const Report& report) {
  const defaults::Book names = book_from(book);
  const std::span<const double> weights = span_of(weight);
  std::vector<defaults::Window> laws;
  laws.reserve(sectors.size());
  for (const auto& [start, pmf, beyond] : sectors)
    laws.push_back({start, vector_from(pmf), beyond});
  std::vector<double> losses;
  {
    const py::gil_scoped_release unlocked;
    defaults::Mixture mixture(names, T, 2 * points, 0, {threads, report});
    losses = mixture.weighted_losses(T, weights, laws);
  }
  return py::array_t<double>(static_cast<py::ssize_t>(losses.size()), losses.data());
}

void tranche_legs(py::handle book, const std::vector<std::pair<const Term*, py::array>>& terms,
                  const py::array& attachments, const py::array& detachments, bool relative,
                  double tolerance, const Contracts& contracts, int threads, py::array& protection,
                  py::array& annuity) {
  const defaults::Book names = book_from(book);
  std::vector<WholeHazards> hazards;
  hazards.reserve(terms.size());
  for (const auto& [term, units] : terms) hazards.push_back({term, span_of(units)});
  const Tranches tranches{span_of(attachments), span_of(detachments), relative, tolerance};
  double* protections = output_of(protection).data();
  double* annuities = output_of(annuity).data();
  const py::gil_scoped_release unlocked;
  price_tranches(names, hazards, tranches, contracts, protections, annuities, threads);
}

}  // namespace

void bind_defaults(py::module_& module) {
  py::register_exception<defaults::OutOfReach>(module, "OutOfReachError");
  py::register_exception<defaults::LatticeTooLong>(module, "LatticeTooLongError");
  module.def("law", default_law);
  module.def("weighted_losses", weighted_defaults);
  module.def("tranche_legs", tranche_legs);
}

}  // namespace dspfast::bindings
