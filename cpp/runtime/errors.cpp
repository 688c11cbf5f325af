#include "runtime/errors.hpp"

#include <array>
#include <charconv>

namespace dspfast {

std::string Fault::message() const {
  std::string text = sentence;
  const std::size_t gap = text.find("{}");
  return gap == std::string::npos ? text : text.replace(gap, 2, "entry " + std::to_string(entry));
}

std::string to_text(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

}  // namespace dspfast
