export { loadFirmware } from "./firmware/load.js";
