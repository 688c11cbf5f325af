#include <exception>
#include <stdexcept>
#include <utility>

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"
#include "runtime/errors.hpp"
#include "runtime/interrupt.hpp"
#include "runtime/isa.hpp"
#include "runtime/parallel.hpp"

namespace py = pybind11;

namespace {

constexpr const char* kConvergenceHelp = R"(A result missed its tolerance.

`entry` is the row of the name at fault, or None if it is no one name's.

Examples
--------
>>> diverging = dsp.LevyHazard(dsp.levy.Density(lambda z: z**-2.5))
>>> try:
...     dsp.Portfolio([dsp.Poisson(0.01), diverging]).survival(5)
... except dsp.ConvergenceError as error:
...     print(error.entry)
1
)";

unsigned long main_thread = 0;

// Python runs signal handlers on its main thread only, so no other needs to take the lock.
void poll_signals() {
  if (PyThread_get_thread_ident() != main_thread) return;
  const py::gil_scoped_acquire lock;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

// Raises the exception as Python's `kind`, with its fault as data for dspfast._base.errors.
void raise_fault(const py::handle kind, const dspfast::Fault& fault) {
  const py::object error = kind(fault.message());
  error.attr("entry") = fault.entry;
  error.attr("_sentence") = fault.sentence;
  py::set_error(kind, error);
}

void translate_faults(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(std::move(thrown));
  } catch (const dspfast::EntryError<>& error) {
    raise_fault(py::module_::import("dspfast._core").attr("ConvergenceError"), error);
  } catch (const dspfast::EntryError<std::overflow_error>& error) {
    raise_fault(PyExc_OverflowError, error);
  } catch (const dspfast::EntryError<std::invalid_argument>& error) {
    raise_fault(PyExc_ValueError, error);
  }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  using namespace dspfast;
  using namespace dspfast::bindings;

  const char* isa = isa_name(active_isa());  // a bad DSPFAST_ISA stops the import
  main_thread =
      py::module_::import("threading").attr("main_thread")().attr("ident").cast<unsigned long>();
  set_interrupt_poll(poll_signals);

  module.attr("instruction_set") = isa;
#ifdef __VERSION__
  module.attr("compiler") = __VERSION__;
#else
  module.attr("compiler") = "MSVC " PYBIND11_TOSTRING(_MSC_FULL_VER);
#endif
  module.def("default_threads", locked<default_threads>);

  const auto& error =
      py::register_exception<ConvergenceError>(module, "ConvergenceError", PyExc_ArithmeticError);
  error.attr("__module__") = "dspfast";
  error.attr("__doc__") = kConvergenceHelp;
  error.attr("entry") = py::none();
  py::register_local_exception_translator(translate_faults);

  for (const auto& [name, bind] : {
           std::pair{"bell", &bind_bell},
           std::pair{"hazards", &bind_hazards},
           std::pair{"engine", &bind_engine},
           std::pair{"levy", &bind_levy},
           std::pair{"simulation", &bind_simulation},
           std::pair{"portfolio", &bind_portfolio},
           std::pair{"defaults", &bind_defaults},
           std::pair{"prices", &bind_prices},
           std::pair{"structural", &bind_structural},
           std::pair{"term_structure", &bind_term_structure},
       }) {
    py::module_ topic = module.def_submodule(name);
    bind(topic);
  }
}
