module.exports = {
  preset: "devservices/jest",
  roots: ["jest"],
};
