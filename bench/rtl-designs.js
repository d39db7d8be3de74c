// The OpenCores designs in the corpus. Each reset is given with the value at which it is active.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { CORPUS } from "./measure.js";

const DESIGNS = {
  i2c: { top: "i2c_master_top", resets: { wb_rst_i: 1, arst_i: 0 } },
  simple_spi: { top: "simple_spi_top", resets: { rst_i: 0 } },
  usb_phy: { top: "usb_phy", resets: { rst: 0 } },
  mem_ctrl: { top: "mc_top", resets: { rst_i: 1 } },
  usb_funct: { top: "usbf_top", resets: { rst_i: 0 } },
  ethernet: { top: "eth_top", resets: { wb_rst_i: 1 }, ram: "eth_spram_256x32" },
};

/** All of them, without names. */
export function rtlDesigns(names) {
  return (names.length > 0 ? names : Object.keys(DESIGNS)).map((name) => {
    if (!DESIGNS[name]) throw new Error(`Choose among ${Object.keys(DESIGNS).join(", ")}.`);
    const folder = join(CORPUS, "rtl", name);
    const files = readdirSync(folder).filter((file) => file.endsWith(".v"));
    const paths = files.sort().map((file) => join(folder, file));
    return {
      name,
      folder,
      files,
      flags: ["--synth", ...paths, "--top", DESIGNS[name].top],
      ...DESIGNS[name],
    };
  });
}
