// The turbo link of codes.py in IT++.
// Arguments: the metric, frames, data bits, passes, Eb/N0 and the taps.
// It prints the seconds for a frame, and the BER.
#include <itpp/itcomm.h>
#include <itpp/itstat.h>

using namespace itpp;

int main(int count, char **words) {
  const int frames = atoi(words[2]), data_bits = atoi(words[3]), passes = atoi(words[4]);
  vec taps(count - 6);
  for (int i = 0; i < taps.size(); i++) taps(i) = atof(words[6 + i]);
  taps /= norm(taps);
  const int sent = 2 * (data_bits + 2), memory = taps.size() - 1;
  const double variance = 0.5 * sent / data_bits / inv_dB(atof(words[5]));

  Convolutional_Code code;
  code.set_generator_polynomials(ivec("05 07"), 3);
  SISO siso;
  siso.set_generators(ivec("05 07"), 3);
  siso.set_map_metric(words[1]);
  siso.set_impulse_response(taps);
  siso.set_noise(variance);
  const ivec order = sort_index(randu(sent)), back = sort_index(order);

  BERC errors;
  Real_Timer timer;
  timer.tic();
  for (int frame = 0; frame < frames; frame++) {
    const bvec data = randb(data_bits), word = code.encode_tail(data);
    const vec symbols = BPSK().modulate_bits(concat(word(order), zeros_b(memory)));
    const vec y = filter(taps, 1, symbols) + sqrt(variance) * randn(sent + memory);
    vec priors = zeros(sent + memory), detected, of_code, of_data;
    for (int pass = 0; pass < passes; pass++) {
      siso.equalizer(detected, y, priors, true);
      siso.nsc(of_code, of_data, detected(back), zeros(data_bits + 2), true);
      priors.set_subvector(0, SISO::threshold(of_code(order), 30));
    }
    errors.count(data, BPSK().demodulate_bits(-of_data.left(data_bits)));
  }
  std::cout << timer.toc() / frames << " " << errors.get_errorrate() << "\n";
}
