import 'pipewright/script';
