// How a file of this folder describes a model. For *.simd.cpp files only.
//
// CMake finds models/<stem>.simd.cpp, which must define describe_<stem>() as a call of describe().
// Nothing else in C++ names the model. Its kernel is a class template over Real, which is Pack for
// a block of names and double or Wide for one. With the parameters in the order of the Python
// class, it has:
//
//     void load(const Setting<Real>&, const Real& parameter...);    // the work for each name
//     void coefficients(const Real& T, const Query&, Real* c);      // any kind but the rates
//     void rates(const Real& T, int order, Real* r);
//     Real ratio(const Real& T);                                    // never a Pack
//     Moments moments(const Real& T);                               // never a Pack
//
// Its sampler is a function (Sampler&, double weight, double parameter...).
#pragma once

#include <cstddef>
#include <utility>

#include "hazards/closed_form.hpp"
#include "numerics/pack.hpp"
#include "simulation/parts.hpp"

namespace dspfast::DSPFAST_ISA {

using simulation::Sampler;

// What a kernel is told besides its parameters; see ClosedFormInputs.
template <class Real>
struct Setting {
  Real weight;
  Real t;
  double from, until;
};

// Kernels multiply several parameters together. Outside this range a product could leave that of a
// double unnoticed, so such names are left to Wide.
template <class Real>
[[gnu::noinline]] auto are_ordinary(const Real* values, std::size_t count) {
  auto ordinary = Real(0.0) == 0.0;
  for (std::size_t i = 0; i < count; ++i) {
    const Real size = abs(values[i]);
    ordinary = ordinary && ((size > 1e-30 && size < 1e30) || size == 0.0);
  }
  return ordinary;
}

// A kernel, and the names that it holds. `kIndex` counts its parameters.
template <template <class> class Kernel, class Real, std::size_t... kIndex>
struct Loaded {
  Kernel<Real> kernel;

  // read(column) gives the values of the names in hand. Returns where all of them are ordinary.
  template <class Read>
  auto load(const ClosedFormInputs& inputs, const Real& t, const Read& read) {
    const Real values[] = {read(inputs.weight), read(inputs.parameter[kIndex])...};
    kernel.load({values[0], t, inputs.from, inputs.until}, values[kIndex + 1]...);
    return are_ordinary(values, 1 + sizeof...(kIndex));
  }

  void fill(const Real& T, const Query& query, Real* out) {
    if (query.kind == QueryKind::rates) {
      kernel.rates(T, query.order, out);
    } else {
      kernel.coefficients(T, query, out);
    }
  }
};

template <class Names>
class BlockKernelOf final : public BlockKernel {
 public:
  static BlockKernel* create() { return new BlockKernelOf; }

  void load(const ClosedFormInputs& inputs, const Block& block) override {
    const auto read = [&](const Column& column) -> Pack { return pack(block.gather(column)); };
    veto_ = select(names_.load(inputs, pack(block.t), read), 0.0, kNaN);
  }

  void fill(const Lanes& T, const Query& query, Lanes* out) override {
    names_.fill(pack(T), query, packs(out));
    *packs(out) += veto_;
  }

 private:
  Names names_;
  Pack veto_;
};

template <class Real, class Name>
class NameKernelOf final : public NameKernel<Real> {
 public:
  static NameKernel<Real>* create() { return new NameKernelOf; }

  bool load(const ClosedFormInputs& inputs, std::size_t name, double t) override {
    return name_.load(inputs, t, [name](const Column& column) { return column[name]; });
  }
  void fill(double T, const Query& query, Real* out) override { name_.fill(T, query, out); }
  Wide ratio(double T) override { return name_.kernel.ratio(T); }
  Moments moments(double T) override { return name_.kernel.moments(T); }

 private:
  Name name_;
};

template <template <class> class Kernel, auto kSample, std::size_t... kIndex>
ClosedForm describe(const char* name, std::index_sequence<kIndex...> /*parameters*/) {
  static_assert(sizeof...(kIndex) <= ClosedFormInputs::kMostParameters);
  ClosedForm model{name, sizeof...(kIndex), BlockKernelOf<Loaded<Kernel, Pack, kIndex...>>::create};
  if constexpr (constexpr Isa kIsa = Isa::DSPFAST_ISA; kIsa == Isa::baseline) {
    model.new_double = NameKernelOf<double, Loaded<Kernel, double, kIndex...>>::create;
    model.new_wide = NameKernelOf<Wide, Loaded<Kernel, Wide, kIndex...>>::create;
    model.sample = [](Sampler& sampler, const ClosedFormInputs& inputs, std::size_t entry) {
      kSample(sampler, inputs.weight[entry], inputs.parameter[kIndex][entry]...);
    };
  }
  return model;
}

template <class... Parameter>
std::index_sequence_for<Parameter...> parameters_of(void (*sample)(Sampler&, double, Parameter...));

// `name` is that of the Python class.
template <template <class> class Kernel, auto kSample>
ClosedForm describe(const char* name) {
  return describe<Kernel, kSample>(name, decltype(parameters_of(kSample)){});
}

}  // namespace dspfast::DSPFAST_ISA
