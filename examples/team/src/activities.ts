export async function tellShop(folder: string, rows: number): Promise<{ message: string }> {
  return { message: `${rows} prices are ready in ${folder}` };
}
