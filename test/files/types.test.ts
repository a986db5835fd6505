import { expect, test } from "vitest";
import { mediaTypeOf } from "../../src/files/media-type.ts";
import { noise, OGG, PDF, PNG } from "../support/files.ts";

const WORD = "application/vnd.openxmlformats-officedocument.wordprocessingml.document";
const padded = (hex) => Buffer.concat([Buffer.from(hex, "hex"), Buffer.alloc(600)]);
const [ZIP, OLD_OFFICE, PROGRAM] = ["504b0304", "d0cf11e0a1b11ae1", "4d5a9000"].map(padded);
const PAGE = "<!doctype html><script>alert(1)</script>";
const typeOf = (content, ...rest) => mediaTypeOf(Buffer.from(content), ...rest);

test.each([
  ["photo", undefined, "image/png", PNG],
  ["photo.jpg", "image/jpeg", "image/png", PNG],
  ["a.pdf", "application/x-pdf", "application/pdf", PDF],
  ["a.PDF", "application/octet-stream", "application/pdf", PDF],
  ["late.pdf", undefined, "application/pdf", `\r\n${PDF}`],
  ["note.oga", "audio/ogg; codecs=opus", "audio/ogg", OGG],
  ["a.docx", undefined, WORD, ZIP],
  ["a.zip", "application/x-zip-compressed", "application/zip", ZIP],
  ["a.doc", "application/msword", "application/msword", OLD_OFFICE],
  ["cars.csv", "application/vnd.ms-excel", "text/csv", "BMW,3\r\nMZ,4\r\n"],
  ["latin.csv", undefined, "text/csv", Buffer.from("Grüße;1", "latin1")],
  ["wide.txt", undefined, "text/plain", Buffer.from("\uFEFFHello", "utf16le")],
  ["a.json", undefined, "application/json", "{}"],
  ["a.ts", undefined, "text/plain", "export {};"],
  ["a.svg", undefined, "image/svg+xml", '<?xml version="1.0"?><svg/>'],
  ["README", undefined, "text/plain", "Hello"],
  ["a", "image/made-up", "text/plain", PAGE],
  ["a", "image/made-up", "application/octet-stream", noise(2000)],
  ["a", "text/html\r\nx: y", "text/plain", PAGE],
])("%s, labelled %j, is %s", async (name, declared, type, content) => {
  expect(await typeOf(content, name, declared)).toBe(type);
});

test.each([
  ["a.png", "image/png", "labelled image/png, but its content is text", PAGE],
  ["a.pdf", undefined, "labelled application/pdf, but its content is application/x-msdownload", PROGRAM],
  ["a.txt", undefined, "labelled text/plain, but its content is image/png", PNG],
  ["a.svg", undefined, "labelled image/svg+xml, but its content is text", PAGE],
  ["a.docx", undefined, "but its content is something else", noise(2000)],
])("%s, labelled %j, is refused: %s", async (name, declared, message, content) => {
  await expect(typeOf(content, name, declared)).rejects.toThrow(message);
});
