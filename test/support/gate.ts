/** Something that the test lets happen when it chooses. */
export function gate() {
  let open: (value?: unknown) => void;
  const passed = new Promise((resolve) => {
    open = resolve;
  });
  return { open, passed };
}
