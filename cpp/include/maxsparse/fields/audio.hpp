// Denoising sound, against a coloured noise that may drift.
//
// 1. The noise spectrum is read from each half minute, and interpolated between them.
// 2. Under a window of 32 ms, each cell of the spectrogram is multiplied by max(0, 1 − 1.5/r),
// where
//    r is the mean of power over noise in 5 frames and 3 bins. The mean keeps lone cells from
//    ringing.
// 3. The sound that results is the pilot of a Wiener filter. Analysed anew, it has lost the part of
//    those gains that no sound could have.
//
// The work goes in blocks of a second, each read with a margin as long as the windows reach.
#pragma once

#include "maxsparse/fields/audio/noise_spectrum.hpp"
#include "maxsparse/fields/samples.hpp"

namespace maxsparse::audio {

/// How a channel is cut.
struct Blocks {
  Blocks(Index size, double rate) : samples(size) {
    constexpr double seconds = 0.032;  // About as long as a voice holds still.
    constexpr Index fewest_windows = 16, windows_in_a_block = 32, blocks_in_a_section = 32;
    const double wanted = std::min(seconds * rate, static_cast<double>(size) / fewest_windows);
    window = fast_length(std::max<Index>(std::lround(wanted), 16), overlap);
    margin = 3 * window;
    step = window * ceil_div(size, window * ceil_div(size, windows_in_a_block * window));
    count = ceil_div(size, step);
    sections = ceil_div(count, blocks_in_a_section);
  }

  [[nodiscard]] Index padded() const { return step + 2 * margin; }
  [[nodiscard]] Index own(Index block) const { return std::min(step, samples - block * step); }
  [[nodiscard]] Index first_of(Index section) const { return section * count / sections; }

  Index samples, window, margin, step, count, sections;
};

/// Steps 2 and 3, in place. Returns the mean squared gain.
inline double denoise_block(Spectrogram& spectrogram, const NoiseSpan& noise, Vector& block) {
  // Noise alone passes it in one cell of eight, and then barely.
  const reg::Real least = reg::splat(1.5);
  // Below one, because the pilot has been shrunk already.
  constexpr double strength = 0.75;
  spectrogram.analyse(block);
  spectrogram.divide_by(noise);
  spectrogram.smooth_over_frames<2>();
  spectrogram.smooth_over_bins();
  spectrogram.synthesise([=](reg::Real ratio) { return 1.0 - least / reg::max(ratio, least); },
                         block);
  spectrogram.measure(block);
  spectrogram.divide_by(noise);
  spectrogram.smooth_over_frames<1>();
  return spectrogram.synthesise([=](reg::Real ratio) { return ratio / (ratio + strength); }, block);
}

/// One call: each channel in the unit of its peak, with a noise spectrum for each section.
class Recording {
 public:
  Recording(const ConstSamples& sound, double rate, const RecipeOptions& options)
      : sound_(sound), options_(options), blocks_(sound.cols, rate) {
    for (Index c = 0; c < sound.channels; ++c) {
      const double peak = sound.range("signal", c).peak();
      units_.push_back(peak > 0 ? peak : 1);
    }
    noise_.resize(sound.channels * blocks_.sections);
    if (!options.sigma) {
      listen();
      return;
    }
    for (Index n = 0; n < length(noise_); ++n) {
      const double sigma = std::min(*options.sigma / units_[n / blocks_.sections], 1e6);
      noise_[n].setConstant(blocks_.window / 2 + 1, std::max(sigma * sigma / overlap, faintest));
    }
  }

  RecipeReport denoise(const Samples& out) const {
    Vector kept(sound_.channels * blocks_.count);
    const auto make_worker = [&]() -> std::function<void(Index)> {
      return [&, spectrogram = make_spectrogram(), block = Vector()](Index item) mutable {
        const Index c = item / blocks_.count, b = item % blocks_.count;
        read(c, b, block);
        const NoiseSpan noise{noise_at(c, b), noise_at(c, b + 1), blocks_.margin,
                              blocks_.margin + blocks_.step};
        kept[item] = denoise_block(*spectrogram, noise, block);
        block *= units_[c];
        out.write(c, 0, b * blocks_.step, blocks_.own(b), &block[blocks_.margin]);
      };
    };
    constexpr Index worth_a_thread = 8;  // Blocks. Setting one up costs as much as two.
    const Index threads = std::min(options_.threads, ceil_div(kept.size(), worth_a_thread));
    parallel_for<MakeWorker>(kept.size(), threads, make_worker, options_.progress);
    RecipeReport report{{}, kept.mean()};
    for (Index c = 0; c < sound_.channels; ++c) {
      double power = 0;
      for (Index s = 0; s < blocks_.sections; ++s) power += noise_[c * blocks_.sections + s].mean();
      const double level = std::sqrt(overlap * power / static_cast<double>(blocks_.sections));
      report.sigma.push_back(
          options_.sigma.value_or(power > 1e3 * faintest ? units_[c] * level : 0));
    }
    return report;
  }

 private:
  /// The power of rounding, which stands in for no noise at all.
  static constexpr double faintest = 1e-32;

  [[nodiscard]] std::shared_ptr<Spectrogram> make_spectrogram() const {
    return std::make_shared<Spectrogram>(blocks_.padded(), blocks_.window);
  }

  /// With its margins. The sound mirrors at its ends.
  void read(Index channel, Index b, Vector& block) const {
    block.resize(blocks_.padded());
    const Index start = b * blocks_.step - blocks_.margin, size = blocks_.samples;
    const Index first = std::max<Index>(-start, 0), end = std::min(block.size(), size - start);
    sound_.read(channel, 0, start + first, end - first, &block[first]);
    for (Index n = first > 0 ? 0 : end; n < block.size(); n = n + 1 == first ? end : n + 1) {
      sound_.read(channel, 0, mirrored(start + n, size), 1, &block[n]);
    }
    block *= 1 / units_[channel];
  }

  void listen() {
    std::vector<Index> heard(noise_.size());
    const auto make_worker = [&]() -> std::function<void(Index)> {
      return [&, spectrogram = make_spectrogram()](Index item) {
        const Index section = item % blocks_.sections;
        NoiseListener listener;
        Vector block;
        for (Index b = blocks_.first_of(section); b < blocks_.first_of(section + 1); ++b) {
          interruption_point();
          read(item / blocks_.sections, b, block);
          spectrogram->analyse(block);
          listener.listen(*spectrogram, blocks_.margin, blocks_.margin + blocks_.own(b));
        }
        heard[item] = listener.count();
        noise_[item] = heard[item] > 0 ? listener.spectrum() : Vector::Zero(spectrogram->bins);
        for (double& power : noise_[item]) power = std::max(power, faintest);
      };
    };
    parallel_for<MakeWorker>(length(noise_), options_.threads, make_worker);
    for (Index at = 0; at < length(noise_); at += blocks_.sections)
      fill_in(&heard[at], &noise_[at]);
  }

  /// A section that is nearly all silence takes the spectrum of the nearest that is not.
  void fill_in(const Index* heard, NoiseSpectrum* noise) const {
    constexpr Index plenty = 64;  // Two seconds.
    const Index count = blocks_.sections;
    const Index enough = std::min(plenty, *std::max_element(heard, heard + count));
    for (Index s = 0; s < count; ++s) {
      Index nearest = s;
      for (Index apart = 1; heard[nearest] < enough; ++apart) {
        nearest = std::max<Index>(s - apart, 0);
        if (heard[nearest] < enough) nearest = std::min(s + apart, count - 1);
      }
      noise[s] = noise[nearest];
    }
  }

  /// At the start of a block, from the sections whose middles lie on either side.
  [[nodiscard]] NoiseSpectrum noise_at(Index channel, Index block) const {
    const auto last = static_cast<double>(blocks_.sections - 1);
    const double passed =
        static_cast<double>(block * blocks_.sections) / static_cast<double>(blocks_.count);
    const double place = std::clamp(passed - 0.5, 0.0, last), share = place - std::floor(place);
    const NoiseSpectrum* before = &noise_[channel * blocks_.sections + static_cast<Index>(place)];
    NoiseSpectrum between(before->size());
    combine(1 - share, *before, share, before[share > 0 ? 1 : 0], between);
    return between;
  }

  const ConstSamples& sound_;
  const RecipeOptions& options_;
  Blocks blocks_;
  std::vector<double> units_;
  std::vector<NoiseSpectrum> noise_;
};

/// Each channel is one row, of `rate` samples a second, and is treated alone. `out` has the shape
/// of the sound, and does not overlap it.
inline RecipeReport denoise(const ConstSamples& sound, double rate, const Samples& out,
                            const RecipeOptions& options = {}) {
  check("signal", sound, out), check(options);
  require(sound.rows == 1, "signal must have one row in each channel, got ", sound.rows);
  require_positive("rate", rate);
  return Recording(sound, rate, options).denoise(out);
}

}  // namespace maxsparse::audio
