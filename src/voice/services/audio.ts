/** All speech is 16-bit mono at this rate. */
export const SAMPLE_RATE = 24_000;
export const BYTES_PER_SECOND: number = SAMPLE_RATE * 2;
export const WAV_HEADER_BYTES = 44;

export function wavHeader(audioBytes: number): Buffer {
  const header = Buffer.from("RIFF....WAVEfmt ....................data....");
  header.writeUInt32LE(WAV_HEADER_BYTES - 8 + audioBytes, 4);
  // The length of the format chunk, the code for PCM, and the number of channels.
  header.writeUInt32LE(16, 16);
  header.writeUInt16LE(1, 20);
  header.writeUInt16LE(1, 22);
  header.writeUInt32LE(SAMPLE_RATE, 24);
  header.writeUInt32LE(BYTES_PER_SECOND, 28);
  header.writeUInt16LE(2, 32);
  header.writeUInt16LE(16, 34);
  header.writeUInt32LE(audioBytes, 40);
  return header;
}

/** Linear, which is enough between rates as close as espeak's and ours. */
export function resample(audio: Buffer, rate: number): Buffer {
  const last = (audio.length >> 1) - 1;
  const output = Buffer.alloc(Math.floor(((last + 1) * SAMPLE_RATE) / rate) * 2);
  const at = (index: number): number => audio.readInt16LE(Math.min(index, last) * 2);
  for (let index = 0; index < output.length / 2; index++) {
    const position = (index * rate) / SAMPLE_RATE;
    const before = Math.floor(position);
    const share = position % 1;
    output.writeInt16LE(Math.round(at(before) * (1 - share) + at(before + 1) * share), index * 2);
  }
  return output;
}

/** How each kind of file begins, with its extension and its media type. */
const KINDS: [start: RegExp, extension: string, type: string][] = [
  [/^RIFF.{4}WAVE/s, "wav", "audio/wav"],
  [/^OggS/, "ogg", "audio/ogg"],
  [/^fLaC/, "flac", "audio/flac"],
  [/^.{4}ftyp/s, "m4a", "audio/mp4"],
  [/^.E\xDF\xA3/s, "webm", "audio/webm"],
  [/^#!AMR/, "amr", "audio/amr"],
  [/^\xFF[\xF0\xF1\xF8\xF9]/, "aac", "audio/aac"],
  [/^(?:ID3|\xFF[\xE2-\xFB])/, "mp3", "audio/mpeg"],
];

/** OpenAI goes by a file's name, and chat apps often give none or a wrong one. */
export function toAudioFile(bytes: Uint8Array): File | undefined {
  const start = Buffer.from(bytes.subarray(0, 12)).toString("latin1");
  const [, extension, type] = KINDS.find(([pattern]) => pattern.test(start)) ?? [];
  return type ? new File([bytes], `audio.${extension}`, { type }) : undefined;
}
