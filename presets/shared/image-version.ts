/** The first number in an image's tag, for images that state their version nowhere else. */
export function majorOf(image: string): string | undefined {
  return /:v?(\d+)[^/:]*$/.exec(image.replace(/@.*/, ""))?.[1];
}
