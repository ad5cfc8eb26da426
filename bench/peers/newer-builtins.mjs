// The latest execa and dax ask for Node 22. These are the only two things in it that they need here.
Promise.withResolvers ??= () => {
  const settlers = {};
  const promise = new Promise((resolve, reject) => Object.assign(settlers, { resolve, reject }));
  return { promise, ...settlers };
};

Set.prototype.union ??= function union(other) {
  return new Set([...this, ...other]);
};
