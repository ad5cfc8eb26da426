import 'zx';
