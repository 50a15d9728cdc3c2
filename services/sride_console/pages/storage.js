// What the browser remembers for this page. Where it may not, the page works without.

export const isDriver = location.pathname.replace(/index\.html$/, "").endsWith("/drive/");

function storage(kind) {
  const full = (name) => `sride.${isDriver ? "drive" : "ride"}.${name}`;
  return {
    get(name) {
      try {
        return JSON.parse(window[kind].getItem(full(name)));
      } catch {
        return null;
      }
    },
    set(name, value) {
      try {
        window[kind].setItem(full(name), JSON.stringify(value));
      } catch {}
    },
    clear(ofBothPages) {
      const names = ofBothPages ? /^sride\.(ride|drive)\./ : new RegExp(`^${full("")}`);
      try {
        for (const name of Object.keys(window[kind])) if (names.test(name)) window[kind].removeItem(name);
      } catch {}
    },
  };
}

export const inTab = storage("sessionStorage");
export const onDevice = storage("localStorage");
