/** The tokens that a model read and wrote. */
export interface Usage {
  input_tokens: number;
  output_tokens: number;
}
