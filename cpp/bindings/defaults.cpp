#include <utility>
#include <vector>

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"
#include "defaults/errors.hpp"
#include "defaults/law.hpp"
#include "prices/tranches.hpp"

namespace dspfast::bindings {

using defaults::Book, defaults::BookLaw, defaults::Factor, defaults::Window;

static std::vector<double> vector_from(py::handle array) {
  const Floats values = span_of(array);
  return {values.begin(), values.end()};
}

// Views of a `FactorCounts`, which must stay alive.
static Factor from_python(py::handle factor, As<Factor>) {
  return {as<Integers>(factor.attr("names")), span_of(factor.attr("loadings")),
          [factor](double scale, double T, std::size_t size) {
            const py::gil_scoped_acquire lock;
            return vector_from(factor.attr("pmf")(scale, T, size));
          },
          [factor](double scale, double T, std::size_t size) {
            const py::gil_scoped_acquire lock;
            return as<double>(factor.attr("tail")(scale, T, size));
          },
          as<double>(factor.attr("noise"))};
}

// Views of a `LatticeBook`, which must stay alive.
static Book from_python(py::handle book, As<Book>) {
  const auto own = [book](double T) {
    const py::gil_scoped_acquire lock;
    const py::tuple chances = book.attr("own_chances")(T);
    return defaults::OwnChances{vector_from(chances[0]), vector_from(chances[1])};
  };
  return {span_of(book.attr("units")), span_of<const bool>(book.attr("once")), own,
          as<std::vector<Factor>>(book.attr("factors"))};
}

static WholeHazards from_python(py::handle pair, As<WholeHazards>) {
  const auto fields = as<py::tuple>(pair);
  return {&as<Term>(fields[0]), span_of(fields[1])};
}

// In Python a window is its start, its chances and the mass beyond.
static Window from_python(py::handle window, As<Window>) {
  const auto fields = as<py::tuple>(window);
  return {as<std::size_t>(fields[0]), vector_from(fields[1]), as<double>(fields[2])};
}

static py::object to_python(BookLaw law, As<BookLaw>) {
  const auto tuple_from = [](Window& window) {
    return py::make_tuple(window.start, array_from(std::move(window.pmf)), window.beyond);
  };
  py::list sectors;
  for (Window& sector : law.sectors) sectors.append(tuple_from(sector));
  return py::make_tuple(tuple_from(law.loss), law.loss.error, sectors);
}

namespace {

BookLaw default_law(const Book& book, double T, std::size_t points, int threads,
                    const Report& report) {
  return defaults::loss_law(book, T, points, {threads, report});
}

std::vector<double> weighted_defaults(const Book& book, double T, std::size_t points, Floats weight,
                                      const std::vector<Window>& sectors, int threads,
                                      const Report& report) {
  defaults::Mixture mixture(book, T, 2 * points, 0, {threads, report});
  return mixture.weighted_losses(T, weight, sectors);
}

void tranche_legs(const Book& book, const std::vector<WholeHazards>& hazards, Floats attachments,
                  Floats detachments, bool relative, double tolerance, const Contracts& contracts,
                  int threads, double* protection, double* annuity) {
  price_tranches(book, hazards, {attachments, detachments, relative, tolerance}, contracts,
                 protection, annuity, threads);
}

}  // namespace

void bind_defaults(py::module_& module) {
  py::register_exception<defaults::OutOfReach>(module, "OutOfReachError");
  py::register_exception<defaults::LatticeTooLong>(module, "LatticeTooLongError");
  module.def("law", unlocked<default_law>);
  module.def("weighted_losses", unlocked<weighted_defaults>);
  module.def("tranche_legs", unlocked<tranche_legs>);
}

}  // namespace dspfast::bindings
