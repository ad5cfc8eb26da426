import { cmd } from 'pipewright';
import { exec } from 'pipewright/streams';
import { expect, test } from 'vitest';

test.each([
  cmd`rm -rf build # made from src`,
  cmd`rm -rf # old files`,
  cmd`rm --force # old files`,
  cmd`rm build # don't keep it`,
  cmd`rm build # ${'src'}`,
  cmd`rm build #
      src`,
  cmd`# first the build
      make`,
  cmd`cut -d # -f1 # the first`,
  exec('rm build # src'),
])('a comment is a builder error (%#)', (builder) => {
  expect(builder.builderError.message).toMatch(/words after "#" would be arguments/);
});

test.each([
  [cmd`cut -d # -f1`, "cut -d '#' -f1"],
  [cmd`sort -t # names`, "sort -t '#' names"],
  [cmd`sort -nt # -k2`, "sort -nt '#' -k2"],
  [cmd`grep '#' a "#" b \# c`, "grep '#' a '#' b '#' c"],
  [cmd`grep ${'#'} a #${'1'} b`, "grep '#' a '#1' b"],
  [cmd`echo #fff a# "a # b" # `, "echo '#fff' 'a#' 'a # b' '#'"],
])('any other # is text (%#)', (builder, line) => {
  expect(builder.builderError ?? String(builder)).toBe(line);
});
